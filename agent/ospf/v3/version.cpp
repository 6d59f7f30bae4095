#include "ospf/v3/version.h"

#include "ospf/v3/numbers.h"

namespace bierd::ospf::v3 {
namespace {

/// Empty for a type that is not known.
std::string_view known_name(uint16_t type) {
    switch (legacy_twin(type)) {
        case router_lsa: return "router";
        case network_lsa: return "network";
        case inter_area_prefix_lsa: return "inter-area-prefix";
        case inter_area_router_lsa: return "inter-area-router";
        case external_lsa: return "external";
        case link_lsa: return "link";
        case intra_area_prefix_lsa: return "intra-area-prefix";
        case grace_lsa_type: return "grace";
        default: return {};
    }
}

}  // namespace

Version::Version(const bier::CodePoints& code_points, Family family, bool full_mode)
    : ospf::Version({.protocol = bier::Protocol::ospfv3,
                     .family = family,
                     .code_points = code_points,
                     .all_spf_routers = *IpAddress::parse("ff02::5"),
                     .all_d_routers = *IpAddress::parse("ff02::6"),
                     // RFC 5838 §2.1 and §2.4
                     .default_instance_id = static_cast<uint8_t>(family == Family::ipv4 ? 64 : 0),
                     .required_options = family == Family::ipv4 ? option_address_family : 0,
                     .type_mask = 0xffff,
                     .router_lsa = static_cast<uint16_t>(router_lsa | (full_mode ? extended_bits : 0)),
                     .other_router_lsa = static_cast<uint16_t>(router_lsa | (full_mode ? 0 : extended_bits)),
                     .network_lsa = static_cast<uint16_t>(network_lsa | (full_mode ? extended_bits : 0)),
                     .link_lsa = static_cast<uint16_t>(link_lsa | (full_mode ? extended_bits : 0))}),
      full_mode_(full_mode) {}

Result<Attachment> Version::attach(const Link& link, const std::optional<LinkAddress>& address,
                                   NetworkType /*network*/) const {
    if (constants().family == Family::ipv4 && !address) return fail("no-address", "it has no IPv4 address");
    for (const auto& [prefix, peer] : link.addresses) {
        // The index outlives a restart, as RFC 5187 §3.2 demands of an Interface ID.
        if (prefix.address.is_ipv6_link_local()) return Attachment{prefix.address, link.index.value};
    }
    return fail("no-address", "it has no IPv6 link-local address");
}

uint32_t Version::designation(RouterId router, uint32_t /*link_id*/) const {
    return router.value;
}

Node Version::network_of(RouterId dr, uint32_t dr_link_id) const {
    return {.is_network = true, .router = dr, .link_id = dr_link_id};
}

uint32_t Version::options(PacketType /*type*/, bool in_stub_area,
                          const Authentication& authentication) const {
    return option_router | option_address_family | (constants().family == Family::ipv6 ? option_v6 : 0) |
           (in_stub_area ? 0 : option_external) | (authentication.enabled() ? option_trailer : 0);
}

// RFC 5340 §4.5.1 and A.4.2.1
std::optional<Scope> Version::scope_of(uint16_t type) const {
    const unsigned scope = type >> 13 & 3;
    if (scope == 3) return std::nullopt;
    if (scope == 0 || ((type & flood_if_unknown) == 0 && known_name(type).empty())) return Scope::link;
    return scope == 1 ? Scope::area : Scope::as;
}

bool Version::may_send(uint16_t /*type*/, uint32_t /*neighbor_options*/) const {
    return true;
}

bool Version::floods_bier(uint32_t /*neighbor_options*/) const {
    return true;
}

std::string Version::type_name(const LsaKey& key) const {
    const std::string_view name = known_name(key.type);
    if (name.empty()) return fmt::format("{:#06x}", key.type);
    return fmt::format("{}{}", is_extended(key.type) ? "e-" : "", name);
}

}  // namespace bierd::ospf::v3
