#include "dataplane/outer_headers.h"

#include <netinet/in.h>

#include "bier/header.h"

namespace bierd::dataplane {

using bier::TunnelType;

bier_tunnel outer_headers(const bier::NextHop& hop, const IpAddress& source, uint16_t source_port) {
    constexpr uint8_t ttl = BIER_TUNNEL_TTL;
    constexpr uint16_t dont_fragment = 0x4000;
    const bool has_udp = hop.tunnel != TunnelType::gre;
    const uint8_t protocol = has_udp ? IPPROTO_UDP : IPPROTO_GRE;

    Writer out;
    if (source.is_v4()) {
        out.u8(0x45).zeros(5).u16(dont_fragment).u8(ttl).u8(protocol).zeros(2);
    } else {
        out.u8(0x60).zeros(5).u8(protocol).u8(ttl);
    }
    out.bytes(source.bytes()).bytes(hop.bfr_nbr.bytes());
    if (has_udp)
        out.u16(source_port)
            .u16(hop.tunnel == TunnelType::mpls_in_udp ? bier::mpls_in_udp_port : bier::gre_in_udp_port)
            .zeros(4);
    if (hop.tunnel != TunnelType::mpls_in_udp) out.u16(0).u16(bier::ethertype_of(hop.type));

    // RFC 7510 §3 recommends no checksum over IPv4; RFC 8086 §2.1.1 asks for one.
    const bool has_checksum = has_udp && (!source.is_v4() || hop.tunnel == TunnelType::gre_in_udp);
    bier_tunnel tunnel{.length = static_cast<uint8_t>(out.size()),
                       .is_ipv6 = !source.is_v4(),
                       .has_udp = has_udp,
                       .has_checksum = has_checksum};
    std::memcpy(tunnel.outer, out.view().data(), out.size());
    return tunnel;
}

size_t outer_size(TunnelType type, Family family) {
    return outer_headers({.bfr_nbr = IpAddress(family, {}), .tunnel = type}, IpAddress(family, {}), 0).length;
}

}  // namespace bierd::dataplane
