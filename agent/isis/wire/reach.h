// What an LSP says: neighbours and prefixes with wide metrics (RFC 5305, 5308), in any topology (RFC 5120).
#pragma once

#include "bier/advertisement.h"
#include "isis/wire/pdu.h"
#include "isis/wire/traits.h"

namespace bierd::isis {

// RFC 5305 §3, §4: a link with the one, and a prefix above the other, are not for SPF.
inline constexpr uint32_t unusable_link_metric = 0xff'ffff;
inline constexpr uint32_t max_path_metric = 0xfe00'0000;

struct IsReach {
    MtId mt_id = standard_topology;
    NodeId neighbor;
    uint32_t metric = 0;

    bool operator==(const IsReach&) const = default;
};

/// RFC 7794 §2.1
struct PrefixFlags {
    bool readvertised = false;
    bool node = false;

    bool operator==(const PrefixFlags&) const = default;
};

struct IpReach {
    MtId mt_id = standard_topology;
    IpPrefix prefix;
    uint32_t metric = 0;
    bool down = false;
    bool external = false;  ///< IPv6 only.
    Bytes sub_tlvs;

    // Read from the sub-TLVs, and not used for writing.
    std::optional<PrefixFlags> flags;
    std::vector<bier::Advertisement> advertisements;

    /// The most that fits into a TLV beside this prefix.
    size_t room_for_sub_tlvs() const;
    bool operator==(const IpReach&) const = default;
};

struct LspContent {
    Traits traits;
    std::string hostname;  ///< As received: not safe to print.
    std::vector<IsReach> neighbors;
    std::vector<IpReach> prefixes;
    bool has_narrow_metrics = false;
    bool has_a_tlv_for_each_prefix = false;  ///< Though there are several, and some could have shared one.

    bool operator==(const LspContent&) const = default;
};

/// A TLV or sub-TLV that is malformed is left out, and added to `faults`.
LspContent decode_content(const Pdu& lsp, const bier::CodePoints& code_points, std::vector<Error>& faults);

TlvItem to_item(const IsReach& reach);
TlvItem to_item(const IpReach& reach);

}  // namespace bierd::isis
