#include "bgp/next_hops.h"

#include <algorithm>

namespace bierd::bgp {
namespace {

using By = Resolution::By;

bool is_link_up(const Links& links, IfIndex index) {
    const Link* link = find_link(links, index);
    return link != nullptr && link->up;
}

Resolution resolve_by_machine(const Instance& instance, const NextHop& next_hop, IfIndex scope) {
    const IpAddress& address = next_hop.address;
    if (const auto gateway = instance.on_link(address)) return {next_hop, By::link, {*gateway}};
    if (next_hop.link_local && is_link_up(instance.links, scope)) {
        return {next_hop, By::link, {{scope, *next_hop.link_local}}};
    }
    if (address.is_unspecified() || instance.has_address(address)) return {next_hop};
    const auto route = instance.route_to(address);
    if (!route) return {next_hop};
    auto gateways = gateways_towards(address, route->gateways, instance.links);
    if (gateways.empty()) return {next_hop};
    return {next_hop, route->prefix.length == 0 ? By::default_route : By::route, std::move(gateways)};
}

/// Only through paths that need no BGP route themselves, so resolution can neither loop nor oscillate.
void resolve_by_bgp(const Instance& instance, const Rib& rib, Resolution& resolution) {
    const IpAddress& address = resolution.next_hop.address;
    if (address.is_unspecified() || instance.has_address(address)) return;
    for (uint8_t length = address.bits(); length > 0; --length) {
        const IpPrefix prefix = IpPrefix{address, length}.network();
        std::vector<Path> direct;
        std::ranges::copy_if(rib.paths({prefix}), std::back_inserter(direct),
                             [](const Path& path) { return path.via && path.via->by <= By::route; });
        decide(instance, prefix, direct);
        if (chosen(direct).empty()) continue;
        resolution = {resolution.next_hop, By::bgp_route, gateways_of(chosen(direct)), prefix};
        return;
    }
}

}  // namespace

std::shared_ptr<const Resolution> NextHops::track(const NextHop& next_hop, const Neighbor& from) {
    const IfIndex scope = next_hop.link_local && from.gateway ? from.gateway->interface : IfIndex();
    Entry& entry = entries_[{next_hop, scope}];
    if (!entry.resolution) entry.resolution = std::make_shared<Resolution>(Resolution{next_hop});
    return entry.resolution;
}

bool NextHops::resolve(const Instance& instance, const Rib& rib) {
    std::erase_if(entries_, [](const auto& entry) { return entry.second.resolution.use_count() == 1; });
    std::vector<std::pair<Entry*, Resolution>> before;
    for (auto& [key, entry] : entries_) {
        if (!invalid_ && entry.resolution->by <= By::route) continue;
        before.emplace_back(
            &entry, std::exchange(*entry.resolution, resolve_by_machine(instance, key.first, key.second)));
    }
    invalid_ = false;

    bool moved = false;
    for (const auto& [entry, old] : before) {
        if (entry->resolution->by > By::route) resolve_by_bgp(instance, rib, *entry->resolution);
        if (!std::exchange(entry->is_new, false) && old != *entry->resolution) moved = true;
    }
    return moved;
}

std::vector<Gateway> gateways_towards(const IpAddress& address, std::vector<Gateway> of_route,
                                      const Links& links) {
    std::erase_if(of_route, [&](const Gateway& gateway) { return !is_link_up(links, gateway.interface); });
    for (Gateway& gateway : of_route) {
        if (gateway.on_link()) gateway.address = address;
    }
    return of_route;
}

}  // namespace bierd::bgp
