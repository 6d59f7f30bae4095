#include "rib/kernel_table.h"

#include "base/vectors.h"

namespace bierd::rib {
namespace {

constexpr size_t routes_per_sweep = 4096;

/// A route stays the same when its next hops die, or when its nexthop object is given others.
bool is_same_route(const KernelPath& a, const KernelPath& b) {
    return a.metric == b.metric && a.variant == b.variant && a.nexthop_id == b.nexthop_id &&
           (a.nexthop_id != 0 || a.gateways == b.gateways);
}

std::vector<Gateway> live_gateways(const KernelPath& path) {
    std::vector<Gateway> live = path.gateways;
    for (const Gateway& dead : path.dead) std::erase(live, dead);
    return live;
}

}  // namespace

bool KernelTable::apply(const RouteEvent& event) {
    using enum RouteEvent::Kind;
    if (event.kind == listing_begun) {
        ++listing_;
        unswept_.clear();
        return false;
    }
    if (event.kind == listing_ended) {
        unswept_[event.prefix.family()] = event.prefix;
        return false;
    }
    const auto before = best(event.prefix);
    if (event.kind == listed) remove_if(event.prefix, [&](Entry entry) { return entry.listing != listing_; });
    if (event.kind == replaced) remove_replaced(event.prefix, event.path);
    // A change that was made during a listing is heard twice.
    remove_if(event.prefix, [&](Entry entry) { return is_same_route(path_of(entry), event.path); });
    if (event.kind != removed) add(event);
    return best(event.prefix) != before;
}

void KernelTable::add(const RouteEvent& event) {
    const bool goes_first =
        event.kind == RouteEvent::Kind::prepended || event.kind == RouteEvent::Kind::replaced;
    auto [next, end] = routes_.equal_range(event.prefix);
    for (; next != end; ++next) {
        const uint32_t metric = path_of(next->second).metric;
        if (metric > event.path.metric || (metric == event.path.metric && goes_first)) break;
    }
    routes_.insert(next, {event.prefix, Entry{use(event.path), listing_}});
    lengths_.add(event.prefix);
}

/// IPv6 prefers to replace a route of the same kind, and with a sibling takes all the others.
void KernelTable::remove_replaced(const IpPrefix& prefix, const KernelPath& by) {
    for (const bool of_siblings : {by.is_sibling, !by.is_sibling}) {
        bool may_take = true;
        const size_t removed = remove_if(prefix, [&](Entry entry) {
            const KernelPath& path = path_of(entry);
            return path.metric == by.metric && path.is_sibling == of_siblings &&
                   std::exchange(may_take, of_siblings);
        });
        if (removed != 0) return;
    }
}

size_t KernelTable::remove_if(const IpPrefix& prefix, const std::function<bool(Entry)>& matches) {
    const size_t before = routes_.size();
    for (auto route = routes_.lower_bound(prefix); route != routes_.end() && route->first == prefix;)
        route = matches(route->second) ? erase(route) : std::next(route);
    return before - routes_.size();
}

KernelTable::Routes::iterator KernelTable::erase(Routes::iterator route) {
    const auto path = paths_[route->second.path];
    if (auto& [number, routes] = path->second; --routes == 0) {
        free_numbers_.push_back(number);
        uses_.erase(path);
    }
    lengths_.remove(route->first);
    return routes_.erase(route);
}

uint32_t KernelTable::use(const KernelPath& path) {
    const auto entry = uses_.try_emplace(path).first;
    auto& [number, routes] = entry->second;
    if (routes++ != 0) return number;
    if (free_numbers_.empty()) {
        free_numbers_.push_back(paths_.size());
        paths_.emplace_back();
    }
    number = free_numbers_.back();
    free_numbers_.pop_back();
    paths_[number] = entry;
    return number;
}

std::vector<IpPrefix> KernelTable::sweep() {
    std::vector<IpPrefix> changed;
    auto& [family, next] = *unswept_.begin();
    auto route = routes_.lower_bound(next);
    for (size_t seen = 0; route != routes_.end() && route->first.family() == family; ++seen) {
        if (seen >= routes_per_sweep && route->first != next) {
            next = route->first;
            return changed;
        }
        const bool is_gone = route->second.listing != listing_;
        if (is_gone) changed.push_back(route->first);
        route = is_gone ? erase(route) : std::next(route);
    }
    unswept_.erase(unswept_.begin());
    return changed;
}

std::optional<underlay::RouteMatch> KernelTable::best(const IpPrefix& prefix) const {
    std::optional<underlay::RouteMatch> match;
    for (auto route = routes_.lower_bound(prefix); route != routes_.end() && route->first == prefix;
         ++route) {
        const KernelPath& path = path_of(route->second);
        if (match && path.metric != match->metric) break;
        if (match && !path.is_sibling) continue;
        const std::vector<Gateway> live = live_gateways(path);
        // A blackhole leads nowhere, but it still hides a shorter prefix. A dead route does not.
        if (live.empty() && !path.dead.empty()) continue;
        if (!match) match = {.prefix = prefix, .metric = path.metric};
        append(match->gateways, live);
        if (!path.is_sibling) break;
    }
    if (match) sort_unique(match->gateways);
    return match;
}

bool KernelTable::any_path(const std::function<bool(const KernelPath&)>& matches) const {
    return std::ranges::any_of(uses_, [&](const auto& entry) { return matches(entry.first); });
}

}  // namespace bierd::rib
