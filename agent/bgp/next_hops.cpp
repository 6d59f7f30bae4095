#include "bgp/next_hops.h"

#include <algorithm>

namespace bierd::bgp {

std::shared_ptr<const Resolution> NextHops::track(const NextHop& next_hop,
                                                  const std::shared_ptr<const Neighbor>& from,
                                                  const Rib& rib) {
    const IfIndex scope = next_hop.link_local && from->gateway ? from->gateway->interface : IfIndex();
    const Key key{next_hop, scope, from.get()};
    Entry& entry = entries_[key];
    if (auto known = entry.shared.lock()) return known;

    entry.from = from;
    entry.in_force = entry.by_machine = machine_way(key);
    if (!entry.by_machine.is_direct()) {
        entry.in_force = bgp_way(entry, rib);
        indirect_.insert(key);
    }
    std::shared_ptr<const Resolution> shared(&entry.in_force,
                                             [this, key](const Resolution*) { forget(key); });
    entry.shared = shared;
    return shared;
}

void NextHops::links_changed(const LinkChange& change) {
    if (links_.apply(change)) {
        for (const auto& [key, entry] : entries_) due_by_machine_.add(key);
        return;
    }
    for (const IpPrefix& subnet : change.subnets) {
        for (auto entry = entries_.lower_bound({{subnet.address}});
             entry != entries_.end() && subnet.contains(entry->first.next_hop.address); ++entry) {
            due_by_machine_.add(entry->first);
        }
    }
}

void NextHops::machine_routes_changed(const IpPrefix& within) {
    for (auto entry = entries_.lower_bound({{within.address}});
         entry != entries_.end() && within.contains(entry->first.next_hop.address); ++entry) {
        if (entry->second.by_machine.cost.by != ResolvedBy::link) due_by_machine_.add(entry->first);
    }
}

void NextHops::bgp_route_changed(const Nlri& nlri) {
    if (nlri.safi != Safi::unicast || nlri.prefix.length == 0) return;
    for (auto key = indirect_.lower_bound({{nlri.prefix.address}});
         key != indirect_.end() && nlri.prefix.contains(key->next_hop.address); ++key) {
        due_by_bgp_.add(*key);
    }
}

bool NextHops::resolve_by_machine(Rib& rib, Budget& budget) {
    return due_by_machine_.work_off(budget, [&](const Key& key) {
        Entry& entry = entries_.at(key);
        entry.by_machine = machine_way(key);
        // One that has ceased to be direct must not serve others until resolve_by_bgp() comes to it.
        if (entry.by_machine.is_direct() || entry.in_force.is_direct())
            put_in_force(entry, entry.by_machine, rib);
        if (entry.by_machine.is_direct()) {
            indirect_.erase(key);
            due_by_bgp_.erase(key);
        } else {
            indirect_.insert(key);
            due_by_bgp_.add(key);
        }
    });
}

bool NextHops::resolve_by_bgp(Rib& rib, Budget& budget) {
    return due_by_bgp_.work_off(budget, [&](const Key& key) {
        Entry& entry = entries_.at(key);
        put_in_force(entry, bgp_way(entry, rib), rib);
    });
}

Resolution NextHops::machine_way(const Key& key) {
    const NextHop& next_hop = key.next_hop;
    const IpAddress& address = next_hop.address;
    if (const auto gateway = instance_.on_link(address)) return {next_hop, {ResolvedBy::link}, {*gateway}};
    if (next_hop.link_local && links_.is_up(key.scope)) {
        return {next_hop, {ResolvedBy::link}, {{key.scope, *next_hop.link_local}}};
    }
    if (address.is_unspecified() || instance_.has_address(address)) return {next_hop};
    const auto route = instance_.route_to(address);
    if (!route) return {next_hop};
    auto gateways = links_.gateways_towards(address, route->gateways);
    if (gateways.empty()) return {next_hop};
    const ResolvedBy by = route->prefix.length == 0 ? ResolvedBy::default_route : ResolvedBy::route;
    return {next_hop, {.by = by, .metric = route->metric}, std::move(gateways)};
}

// Only through paths that need no BGP route themselves, so resolution can neither loop nor oscillate.
Resolution NextHops::bgp_way(const Entry& entry, const Rib& rib) const {
    const NextHop& next_hop = entry.by_machine.next_hop;
    const IpAddress& address = next_hop.address;
    if (address.is_unspecified() || instance_.has_address(address)) return entry.by_machine;
    for (uint8_t length = address.bits(); length > 0; --length) {
        const Nlri nlri{IpPrefix{address, length}.network()};
        std::vector<Path> direct;
        std::ranges::copy_if(rib.paths(nlri), std::back_inserter(direct),
                             [](const Path& path) { return path.via && path.via->is_direct(); });
        decide(instance_, nlri, direct);
        if (chosen(direct).empty()) continue;
        const Path& best = direct.front();
        const InteriorCost cost{ResolvedBy::bgp_route, best.attributes->as_path.length(),
                                best.via->cost.metric};
        return {next_hop, cost, gateways_of(chosen(direct)), nlri.prefix};
    }
    return entry.by_machine;
}

void NextHops::put_in_force(Entry& entry, const Resolution& resolution, Rib& rib) {
    if (entry.in_force == resolution) return;
    entry.in_force = resolution;
    rib.revisit(*entry.from, entry.in_force);
}

void NextHops::forget(const Key& key) {
    indirect_.erase(key);
    due_by_machine_.erase(key);
    due_by_bgp_.erase(key);
    entries_.erase(key);
}

}  // namespace bierd::bgp
