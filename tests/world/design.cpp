#include "world/design.h"

#include "base/text.h"

namespace bierd::world {
namespace {

using bier::Protocol;

constexpr underlay::BfdTimers bfd_timers{10ms, 3};
/// So few that events land in the middle of BGP's work.
constexpr size_t routes_per_step = 4;

IpAddress address_in(Family family, uint32_t network, uint32_t host) {
    if (family == Family::ipv4) return IpAddress::v4(0x0a00'0000 + (network << 8) + host);
    return {Family::ipv6, Writer().u32(0x2001'0db8).u32(network).u64(host).view()};
}

std::string wire_name(size_t wire) {
    return fmt::format("w{}", wire);
}

Link make_link(IfIndex index, std::string name, size_t router) {
    const uint8_t host = router + 1;
    const IpAddress link_local(Family::ipv6,
                               Writer().u64(0xfe80ULL << 48).u64(index.value << 16 | host).view());
    return {.index = index,
            .name = std::move(name),
            .up = true,
            .mac = {{2, 0, uint8_t(index.value >> 8), uint8_t(index.value), 0, host}},
            .addresses = {{{address_in(Family::ipv4, index.value, host), 24}},
                          {{address_in(Family::ipv6, index.value, host), 64}},
                          {{link_local, 64}}}};
}

/// Writes one router's file.
class Author {
public:
    Author(const Design& design, size_t router)
        : design_(design), router_(router), own_(design.routers[router]) {
        for (size_t wire = 0; wire < design.wires.size(); ++wire) {
            for (const auto& end : design.wires[wire].ends) {
                if (end.router == router) ports_.push_back({wire, design.wires[wire], end.cost});
            }
        }
    }

    config::Config write() {
        config_.router_id = {loopback_of(router_, Family::ipv4).to_u32() + own_.router_id_offset};
        for (size_t at = 0; at < design_.sub_domains.size(); ++at) {
            add_underlay(design_.sub_domains[at]);
            if (own_.members.contains(at)) add_sub_domain(at);
        }
        for (size_t site = 0; site < design_.sites.size(); ++site) {
            if (std::ranges::count(design_.sites[site], router_) != 0)
                config_.edge.interfaces.push_back(fmt::format("site{}", site));
        }
        return config_;
    }

private:
    struct Port {
        size_t number;
        const Design::Wire& wire;
        uint32_t cost;

        underlay::NetworkType network() const {
            return wire.lan ? underlay::NetworkType::broadcast : underlay::NetworkType::point_to_point;
        }
    };

    std::optional<underlay::BfdTimers> bfd() const {
        return design_.has_bfd ? std::optional(bfd_timers) : std::nullopt;
    }

    void add_sub_domain(size_t at) {
        const Design::SubDomain& common = design_.sub_domains[at];
        const Design::Member& member = own_.members.at(at);
        bier::SubDomain sub_domain{.id = bier::SubDomainId(at),
                                   .bfr_prefix = IpPrefix::host(loopback_of(router_, common.family)),
                                   .bfr_id = bier::BfrId(member.bfr_id),
                                   .underlay = common.underlay,
                                   .encapsulations = member.encapsulations,
                                   .mt_id = common.mt_id,
                                   .reparenting = member.reparenting,
                                   .fast_reroute = design_.fast_reroute};
        uint32_t next_id = 10'000 * (router_ + 1) + 1000 * at + own_.label_offset;
        for (bier::Encapsulation& range : sub_domain.encapsulations)
            range.first_id = bier::BiftId(next_id += 50);
        config_.sub_domains.push_back(std::move(sub_domain));
    }

    void add_underlay(const Design::SubDomain& sub_domain) {
        if (sub_domain.underlay == Protocol::ospfv2) config_.ospfv2 = ospf(sub_domain);
        if (sub_domain.underlay == Protocol::ospfv3) config_.ospfv3 = ospf(sub_domain);
        if (sub_domain.underlay == Protocol::isis) config_.isis = isis(sub_domain);
        if (sub_domain.underlay != Protocol::bgp) return;
        config_.bgp = design_.has_reflectors() ? internal_bgp() : external_bgp();
        for (const Port& port : ports_) config_.bgp->interfaces.push_back(wire_name(port.number));
        if (design_.has_reflectors()) config_.ospfv2 = ospf({});
    }

    ospf::Settings ospf(const Design::SubDomain& sub_domain) const {
        ospf::Settings settings{.address_family = sub_domain.family};
        const uint8_t mt_id = sub_domain.mt_id;
        settings.interfaces["lo"] = {.area = {own_.loopback_area}, .passive = true};
        if (mt_id != 0) settings.interfaces["lo"].topologies = {{mt_id}};
        for (const Port& port : ports_) {
            auto& interface = settings.interfaces[wire_name(port.number)] = {.area = {port.wire.area},
                                                                             .network = port.network(),
                                                                             .cost = uint16_t(port.cost),
                                                                             .hello_interval = 1s,
                                                                             .dead_interval = dead_interval,
                                                                             .retransmit_interval = 1s,
                                                                             .bfd = bfd()};
            if (mt_id != 0 && port.wire.topology_cost)
                interface.topologies = {{mt_id, port.wire.topology_cost}};
        }
        return settings;
    }

    /// Area 0 is level 2, and area 1 is level 1.
    isis::Settings isis(const Design::SubDomain& sub_domain) const {
        isis::Settings settings{.system_id = {router_ + 1}, .levels = isis::Levels::none};
        if (sub_domain.mt_id != 0) settings.topologies = {sub_domain.mt_id};
        settings.interfaces["lo"].passive = true;
        for (const Port& port : ports_) {
            const isis::Levels level = port.wire.area == 0 ? isis::Levels::two : isis::Levels::one;
            settings.levels = isis::Levels(std::to_underlying(settings.levels) | std::to_underlying(level));
            auto& interface =
                settings.interfaces[wire_name(port.number)] = {.network = port.network(),
                                                               .levels = level,
                                                               .metric = port.cost,
                                                               .hello_interval = 1s,
                                                               .hello_multiplier = dead_interval / 1s,
                                                               .hello_padding = false,
                                                               .csnp_interval = 2s,
                                                               .bfd = bfd()};
            if (sub_domain.mt_id != 0 && !port.wire.topology_cost) interface.topologies = {{0}};
        }
        settings.areas = {{{0x49, 0, has(settings.levels, isis::Level::one)}}};
        return settings;
    }

    bgp::Settings external_bgp() const {
        bgp::Settings settings{.as = uint32_t(65001 + router_), .routes_per_step = routes_per_step};
        for (const Port& port : ports_) {
            for (const auto& end : port.wire.ends) {
                if (end.router == router_) continue;
                bgp::NeighborSettings& neighbor = settings.neighbors.emplace_back();
                neighbor.address =
                    address_in(Family::ipv4, wire_interface(port.number).value, end.router + 1);
                neighbor.as = 65001 + end.router;
                neighbor.hold_time = dead_interval;
                neighbor.bier = true;
                neighbor.bfd = bfd();
            }
        }
        settings.graceful_restart = {.restart_time = 5s, .stale_time = 5s, .selection_deferral = 5s};
        return settings;
    }

    bgp::Settings internal_bgp() const {
        bgp::Settings settings{.as = 65000, .routes_per_step = routes_per_step};
        for (size_t other = 0; other < design_.routers.size(); ++other) {
            const bool is_reflector = design_.routers[other].is_reflector;
            if (other == router_ || !(own_.is_reflector || is_reflector)) continue;
            bgp::NeighborSettings& neighbor = settings.neighbors.emplace_back();
            neighbor.address = loopback_of(other, Family::ipv4);
            neighbor.local_address = loopback_of(router_, Family::ipv4);
            neighbor.as = settings.as;
            neighbor.hold_time = 9s;
            neighbor.route_reflector_client = !is_reflector;
            neighbor.bier_nexthop_self = own_.reflects_as_bfr_nbr;
        }
        settings.graceful_restart = {.restart_time = 5s, .stale_time = 5s, .selection_deferral = 5s};
        return settings;
    }

    const Design& design_;
    size_t router_;
    const Design::Router& own_;
    std::vector<Port> ports_;
    config::Config config_;
};

std::string describe_member(const std::pair<const size_t, Design::Member>& entry) {
    const auto& [sub_domain, member] = entry;
    const std::string ranges = join(member.encapsulations, ", ", [](const bier::Encapsulation& range) {
        return fmt::format("{} {} max-si {}", range.type, range.bsl, range.max_si);
    });
    return fmt::format("id {} in {} ({}){}", member.bfr_id, sub_domain, ranges,
                       member.reparenting == bier::Reparenting::simple ? " simple" : "");
}

}  // namespace

IpAddress loopback_of(size_t router, Family family) {
    return address_in(family, 0xff00, router + 1);
}

IpAddress host_of(size_t site, Family family) {
    return address_in(family, site_interface(site).value, 200);
}

void Design::add_bfr(uint16_t bfr_id) {
    if (bfr_id != 0) sites.push_back({routers.size()});
    routers.emplace_back().members[0].bfr_id = bfr_id;
}

Design::Wire& Design::link(size_t a, size_t b, uint32_t cost, uint32_t area) {
    return wires.emplace_back(Wire{{.ends = {{a, cost}, {b, cost}}, .area = area}});
}

config::Config Design::config_of(size_t router) const {
    return Author(*this, router).write();
}

Links Design::links_of(size_t router) const {
    Link loopback{.index = IfIndex(1), .name = "lo", .up = true, .loopback = true, .mtu = 65536};
    for (const Family family : all_families)
        loopback.addresses.push_back({IpPrefix::host(loopback_of(router, family))});
    Links links{{loopback.index, loopback}};
    for (size_t at = 0; at < wires.size(); ++at) {
        const std::vector<sim::Blueprint::End>& ends = wires[at].ends;
        if (std::ranges::count(ends, router, &sim::Blueprint::End::router) == 0) continue;
        Link& link = links[wire_interface(at)] = make_link(wire_interface(at), wire_name(at), router);
        const size_t other = ends[0].router == router ? ends[1].router : ends[0].router;
        if (wires[at].has_peer_addresses)
            link.addresses[0] = {loopback.addresses[0].prefix, loopback_of(other, Family::ipv4)};
    }
    for (size_t at = 0; at < sites.size(); ++at) {
        if (std::ranges::count(sites[at], router) != 0)
            links[site_interface(at)] = make_link(site_interface(at), fmt::format("site{}", at), router);
    }
    return links;
}

std::string Design::describe() const {
    std::string text = fmt::format("{} group, BFD {}\n", group_family, has_bfd);
    for (const auto& [underlay, family, mt_id] : sub_domains)
        text += fmt::format("sub-domain: {} {} MT-ID {}\n", underlay, family, mt_id);
    for (size_t at = 0; const Router& router : routers) {
        text += fmt::format("r{}: area {}, commits in {} ms, {}{}\n", at++, router.loopback_area,
                            router.commit_time / 1ms, join(router.members, "; ", describe_member),
                            !router.is_reflector         ? ""
                            : router.reflects_as_bfr_nbr ? ", reflects as BFR-NBR"
                                                         : ", reflects");
    }
    for (size_t at = 0; const Wire& wire : wires) {
        const auto describe_end = [](const auto& end) {
            return fmt::format("r{} ({})", end.router, end.cost);
        };
        text +=
            fmt::format("w{}: area {}, {}{}{}{}\n", at++, wire.area, join(wire.ends, " ", describe_end),
                        wire.lan ? ", LAN" : "", wire.has_peer_addresses ? ", peer addresses" : "",
                        wire.topology_cost ? fmt::format(", in the topology ({})", *wire.topology_cost) : "");
    }
    for (size_t at = 0; const auto& site : sites)
        text += fmt::format("site {}: r{}\n", at++,
                            join(site, " r", [](size_t router) { return std::to_string(router); }));
    return text;
}

}  // namespace bierd::world
