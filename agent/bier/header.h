// The BIER header of RFC 8296 §2.
#pragma once

#include "base/link.h"
#include "base/result.h"
#include "bier/bit_string.h"

namespace bierd::bier {

inline constexpr uint16_t ethertype_mpls = 0x8847;
inline constexpr uint16_t ethertype_non_mpls = 0xab37;
inline constexpr uint16_t mpls_in_udp_port = 6635;  // RFC 7510
inline constexpr uint16_t gre_in_udp_port = 4754;   // RFC 8086
inline constexpr size_t fixed_header_size = 12;

constexpr uint16_t ethertype_of(EncapsulationType type) {
    return type == EncapsulationType::mpls ? ethertype_mpls : ethertype_non_mpls;
}

enum class NextProtocol : uint8_t { ipv4 = 4, oam = 5, ipv6 = 6 };

struct Header {
    EncapsulationType type = EncapsulationType::mpls;
    BiftId bift_id;
    uint8_t traffic_class = 0;
    uint8_t ttl = 64;
    uint32_t entropy = 0;
    uint8_t oam = 0;
    uint8_t dscp = 0;
    NextProtocol proto = NextProtocol::ipv4;
    BfrId bfir_id;
    BitString bits;

    /// Reads from the BIFT-id on, and leaves `in` at the payload. It takes the BSL field at its word.
    static Result<Header> read(Reader& in, EncapsulationType type);
    void write(Writer& out) const;
};

/// A packet between the agent and the data plane, in either direction.
struct Packet {
    SubDomainId sub_domain;
    unsigned si = 0;
    /// To send, leave the type and the BIFT-id: each copy gets those of its neighbour. The TTL is the one
    /// that the neighbour receives. A received header is as it arrived.
    Header header;
    Bytes payload;
    IfIndex arrived_on;
};

}  // namespace bierd::bier
