#include "rib/rib.h"

namespace bierd::rib {
namespace {

/// Beyond this, checking everything is about as cheap as checking each.
constexpr size_t most_changes = 16384;
constexpr size_t installs_per_slice = 4096;

/// For a network that it is attached to, the kernel has a route of its own.
bool is_installable(const underlay::Route& route) {
    return !route.gateways.empty() && std::ranges::none_of(route.gateways, &Gateway::on_link);
}

Row describe_route(bier::Protocol protocol, const underlay::Route& route, const Links& links) {
    std::vector<NestedRow> hops;
    hops.reserve(route.gateways.size());
    for (const Gateway& gateway : route.gateways) {
        hops.push_back({{{"via", gateway.on_link() ? Field() : Field(to_string(gateway.address))},
                         {"interface", name_of(gateway.interface, links)}}});
    }
    return {{"prefix", to_string(route.prefix)},
            {"protocol", to_string(protocol)},
            {"type", route.type},
            {"metric", static_cast<int64_t>(route.metric)},
            {"next-hops", std::move(hops)},
            {"distance", int64_t{distance_of(protocol)}}};
}

}  // namespace

unsigned distance_of(bier::Protocol protocol) {
    switch (protocol) {
        case bier::Protocol::static_underlay: return 1;
        case bier::Protocol::ospfv2: return 110;
        case bier::Protocol::ospfv3: return 111;
        case bier::Protocol::isis: return 115;
        case bier::Protocol::bgp: return 200;
    }
    std::unreachable();
}

void Rib::apply(const RouteEvent& event) {
    if (kernel_.apply(event)) note_change(event.prefix);
}

void Rib::apply(bier::Protocol protocol, const underlay::RouteChanges& changes) {
    for (const auto& [prefix, route] : changes) {
        const auto [entry, is_new] = learnt_.try_emplace(prefix);
        if (is_new) learnt_lengths_.add(prefix);
        std::vector<Learnt>& routes = entry->second;
        std::erase_if(routes, [&](const Learnt& learnt) { return learnt.protocol == protocol; });
        if (route) {
            routes.push_back({protocol, *route});
            std::ranges::sort(routes.back().route.gateways);
            std::ranges::sort(routes, {}, [](const Learnt& learnt) { return distance_of(learnt.protocol); });
        }
        if (routes.empty()) {
            learnt_.erase(entry);
            learnt_lengths_.remove(prefix);
        }
        uninstalled_.insert(prefix);
        note_change(prefix);
    }
}

void Rib::remove_all(bier::Protocol protocol) {
    underlay::RouteChanges removals;
    for (const auto& [prefix, routes] : learnt_) {
        if (std::ranges::count(routes, protocol, &Learnt::protocol) != 0) removals[prefix] = std::nullopt;
    }
    apply(protocol, removals);
}

void Rib::advance(Time /*now*/) {
    if (!kernel_.is_sweeping()) return;
    for (const IpPrefix& prefix : kernel_.sweep()) note_change(prefix);
}

void Rib::note_change(const IpPrefix& prefix) {
    if (changed_.contains(whole_family(prefix.family()))) return;
    changed_.insert(prefix);
    if (changed_.size() > most_changes) changed_ = {everything().begin(), everything().end()};
}

std::vector<IpPrefix> Rib::take_changed() {
    const std::set<IpPrefix> changed = std::exchange(changed_, {});
    return {changed.begin(), changed.end()};
}

RouteInstalls Rib::take_installs() {
    RouteInstalls installs;
    while (!uninstalled_.empty() && installs.size() < installs_per_slice) {
        const IpPrefix prefix = uninstalled_.extract(uninstalled_.begin()).value();
        const Learnt* learnt = best_learnt(prefix, std::nullopt);
        installs[prefix] = learnt != nullptr ? learnt->route.gateways : std::vector<Gateway>();
    }
    return installs;
}

const Rib::Learnt* Rib::best_learnt(const IpPrefix& prefix, std::optional<bier::Protocol> except) const {
    const auto routes = learnt_.find(prefix);
    if (routes == learnt_.end()) return nullptr;
    for (const Learnt& learnt : routes->second) {
        if (learnt.protocol != except && is_installable(learnt.route)) return &learnt;
    }
    return nullptr;
}

std::optional<underlay::RouteMatch> Rib::best(const IpPrefix& prefix,
                                              std::optional<bier::Protocol> except) const {
    auto others = kernel_.best(prefix);
    const Learnt* ours = best_learnt(prefix, except);
    // At our own metric, installing our route replaces the other.
    if (ours == nullptr || (others && others->metric < route_metric)) return others;
    return underlay::RouteMatch{prefix, ours->protocol, ours->route.metric, ours->route.gateways};
}

std::optional<underlay::RouteMatch> Rib::find(const IpAddress& address,
                                              std::optional<bier::Protocol> except) const {
    for (int length = address.bits(); length >= 0; --length) {
        const IpPrefix prefix{address, static_cast<uint8_t>(length)};
        if (!kernel_.has_length_of(prefix) && !learnt_lengths_.has_length_of(prefix)) continue;
        if (auto match = best(prefix.network(), except)) return match;
    }
    return std::nullopt;
}

std::optional<IpPrefix> Rib::prefix_after(const IpPrefix& prefix) const {
    return earlier(kernel_.prefix_after(prefix), key_after(learnt_, prefix));
}

void Rib::list(Topic topic, Listing& listing, Time /*now*/) const {
    if (topic != Topic::routes) return;
    listing.walk(learnt_, [&](const auto& entry) {
        for (const auto& [protocol, route] : entry.second)
            listing.add(describe_route(protocol, route, links_));
    });
}

}  // namespace bierd::rib
