#include "ospf/v2/version.h"

#include "ospf/v2/numbers.h"

namespace bierd::ospf::v2 {

Version::Version(const bier::CodePoints& code_points)
    : ospf::Version({.protocol = bier::Protocol::ospfv2,
                     .family = Family::ipv4,
                     .code_points = code_points,
                     .all_spf_routers = IpAddress::v4(0xe0000005),
                     .all_d_routers = IpAddress::v4(0xe0000006),
                     .type_mask = 0x00ff,
                     .router_lsa = router_lsa,
                     .network_lsa = network_lsa}) {}

Result<Attachment> Version::attach(const Link& link, const std::optional<LinkAddress>& address,
                                   NetworkType network) const {
    if (!address) return fail("no-address", "it has no IPv4 address");
    const IpAddress& own = address->prefix.address;
    if (!address->prefix.is_host()) {
        const IpPrefix subnet{address->peer.value_or(own), address->prefix.length};
        return Attachment{own, own.to_u32(), subnet.network()};
    }
    if (network == NetworkType::broadcast)
        return fail("no-address", "it has no IPv4 subnet, which takes 'network: point-to-point'");
    // RFC 2328 §12.4.1.1: an unnumbered link goes by its index.
    return Attachment{own, link.index.value};
}

uint32_t Version::designation(RouterId /*router*/, uint32_t link_id) const {
    return link_id;
}

Node Version::network_of(RouterId /*dr*/, uint32_t dr_link_id) const {
    return {.is_network = true, .link_id = dr_link_id};
}

// RFC 5250 §3.1: only Database Description packets carry the O-bit.
uint32_t Version::options(PacketType type, bool in_stub_area,
                          const Authentication& /*authentication*/) const {
    return (in_stub_area ? 0 : option_external) | (type == PacketType::description ? option_opaque : 0);
}

std::optional<Scope> Version::scope_of(uint16_t type) const {
    switch (type) {
        case link_opaque_lsa: return Scope::link;
        case router_lsa:
        case network_lsa:
        case summary_lsa:
        case asbr_summary_lsa:
        case area_opaque_lsa: return Scope::area;
        case external_lsa:
        case as_opaque_lsa: return Scope::as;
        default: return std::nullopt;
    }
}

bool Version::may_send(uint16_t type, uint32_t neighbor_options) const {
    return type < link_opaque_lsa || floods_bier(neighbor_options);
}

bool Version::floods_bier(uint32_t neighbor_options) const {
    return (neighbor_options & option_opaque) != 0;
}

std::string Version::type_name(const LsaKey& key) const {
    switch (key.type) {
        case router_lsa: return "router";
        case network_lsa: return "network";
        case summary_lsa: return "summary";
        case asbr_summary_lsa: return "asbr-summary";
        case external_lsa: return "external";
        default: break;
    }
    if (key.id >> 24 == opaque_grace) return "grace";
    return key.id >> 24 == opaque_extended_prefix ? "extended-prefix" : "opaque";
}

}  // namespace bierd::ospf::v2
