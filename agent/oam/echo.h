// Echo requests and replies of draft-ietf-bier-ping-23, with the first word as in its Figure 2.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/result.h"
#include "bier/bift.h"

namespace bierd::oam {

enum class MessageType : uint8_t { request = 1, reply = 2 };
enum class ReplyMode : uint8_t { none = 1, udp = 2, bier = 3 };
enum class TimeFormat : uint8_t { none = 0, ntp = 2, ptp = 3 };

enum class ReturnCode : uint8_t {
    none = 0,
    malformed = 1,
    unsupported_tlv = 2,
    only_bfer = 3,
    one_of_several_bfers = 4,
    forwarded = 5,
    bad_multipath_request = 6,
    no_forwarding_entry = 8,
    si_mismatch = 9,
    mapping_mismatch = 10,
};

std::string to_string(ReturnCode code);

/// A BitString with the set and the sub-domain that it belongs to.
struct SetBits {
    bier::SubDomainId sub_domain;
    uint8_t si = 0;
    bier::BitString bits;

    std::vector<bier::BfrId> ids() const;
    bool operator==(const SetBits&) const = default;
};

/// An interface's address, or its index if it has none.
struct InterfaceId {
    IpAddress address;
    bool numbered = false;

    bool operator==(const InterfaceId&) const = default;
};

/// How a copy leaves a router. It travels in a sub-TLV of our own, which others may ignore.
struct Exit {
    std::string interface;
    std::optional<bier::TunnelType> tunnel;
    bool down = false;

    bool operator==(const Exit&) const = default;
};

struct DownstreamMapping {
    uint16_t mtu = 0;
    IpAddress bfr_nbr;
    InterfaceId interface;
    bool asks_for_multipath = false;
    std::optional<SetBits> outgoing;
    std::optional<Exit> exit;

    bool operator==(const DownstreamMapping&) const = default;
};

/// The 36 bytes before the TLVs.
struct EchoHeader {
    MessageType type = MessageType::request;
    TimeFormat sender_format = TimeFormat::ntp;
    TimeFormat responder_format = TimeFormat::none;
    ReplyMode reply_mode = ReplyMode::bier;
    ReturnCode code = ReturnCode::none;
    uint32_t handle = 0;
    uint32_t sequence = 0;
    uint64_t time_sent = 0;
    uint64_t time_received = 0;

    bool operator==(const EchoHeader&) const = default;
};

struct Echo {
    /// What is wrong with a message whose header could be read.
    struct Flaw {
        ReturnCode code = ReturnCode::malformed;
        uint32_t offset = 0;

        bool operator==(const Flaw&) const = default;
    };
    struct Quotation {
        uint32_t offset = 0;
        Bytes request;

        bool operator==(const Quotation&) const = default;
    };

    EchoHeader header;
    std::vector<SetBits> original;
    std::vector<SetBits> target;
    std::vector<SetBits> incoming;
    std::vector<DownstreamMapping> downstream;
    std::optional<bier::BfrId> responder_id;
    std::optional<IpAddress> responder_prefix;
    std::optional<InterfaceId> ingress_interface;
    std::optional<Quotation> erroneous_request;
    // Optional TLVs of our own: the bits that die at the responder, by cause.
    std::vector<SetBits> unknown;
    std::vector<SetBits> unreachable;

    std::optional<Flaw> flaw;  ///< Set by decode().

    /// Fails only if there is no header to answer.
    static Result<Echo> decode(ByteView bytes);
    Bytes encode() const;

    bool operator==(const Echo&) const = default;
};

}  // namespace bierd::oam
