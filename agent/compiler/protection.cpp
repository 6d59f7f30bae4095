#include "compiler/protection.h"

#include <algorithm>

namespace bierd::compiler {

using underlay::Cost;
using underlay::Vertex;

Protection::Protection(const Scope& scope, uint32_t topology, Terrain& terrain)
    : scope_(scope),
      terrain_(terrain),
      area_(terrain.area(topology)),
      members_(scope.members_by_vertex(topology)) {}

void Protection::protect(PathChoice& path, const underlay::Reach& destination) {
    const Gateway& lost = path.primary.gateway;
    // A tunnel may leave by a link that is not in this topology, and then we cannot place its router.
    const Terrain::Neighbor* neighbor = area_.neighbor_at(lost);
    const bool may_lose_router = neighbor != nullptr && area_.owner_of(destination) != neighbor->vertex;
    for (const bool router_fails : {true, false}) {
        if (router_fails && !may_lose_router) continue;
        if (const Repair* repair = find_repair(failure_of(lost, router_fails), destination)) {
            path.backup = repair->next_hop;
            path.protects_node = router_fails;
            return;
        }
    }
}

Protection::Failure& Protection::failure_of(const Gateway& lost, bool router_fails) {
    const auto [entry, is_new] = failures_.try_emplace({lost, router_fails});
    Failure& failure = entry->second;
    if (!is_new) return failure;
    if (router_fails) failure.router = area_.neighbor_at(lost)->vertex;
    const auto failed_router = router_fails ? std::optional(lost) : std::nullopt;

    for (Vertex release = 0; release < members_.size(); ++release) {
        const bier::Bfr* member = members_[release];
        if (member == nullptr || release == failure.router || !scope_.shares_a_type(member->encapsulations))
            continue;
        const underlay::Reach& end = scope_.view.reach[member->announcement];
        std::optional<Repair> best;
        for (const Terrain::Neighbor& via : area_.neighbors()) {
            const bool direct = via.vertex == release;
            const Cost onward = area_.distance(via.vertex, release);
            if (via.gateway.interface == lost.interface || onward == underlay::unreachable) continue;
            if (!direct && terrain_.judge_tunnel(via.gateway, end, failed_router) != Terrain::Way::safe)
                continue;
            const auto hop =
                scope_.next_hop(member->prefix.address, member->encapsulations, via.gateway, !direct);
            if (!hop) continue;
            const Repair repair{*hop, release, via.cost + onward};
            if (direct) failure.tried_first.push_back(repair);
            if (!best || repair.cost < best->cost) best = repair;
        }
        if (best) failure.candidates.push_back(*best);
    }
    return failure;
}

const Protection::Repair* Protection::find_repair(Failure& failure, const underlay::Reach& destination) {
    const auto best_of = [&](const std::vector<Repair>& repairs, auto distance_from) {
        const Repair* best = nullptr;
        std::tuple<bool, Cost, Cost> best_rank;
        for (const Repair& repair : repairs) {
            if (!area_.carries_transit(repair.release) && area_.owner_of(destination) != repair.release)
                continue;
            const Cost onward = distance_from(repair.release);
            if (!area_.is_safe(repair.release, destination, onward, failure.router)) continue;
            // The earliest release on the shortest detour serves the most destinations with one copy.
            const std::tuple rank(repair.next_hop.tunnel.has_value(), repair.cost + onward, repair.cost);
            if (best == nullptr || rank < best_rank) std::tie(best, best_rank) = std::pair(&repair, rank);
        }
        return best;
    };
    if (const Repair* known = best_of(failure.tried_first,
                                      [&](Vertex release) { return area_.distance(release, destination); }))
        return known;
    // A search is an SPF run, and thousands of destinations may lie behind a router that has no way around
    // it.
    const size_t most_searches = std::max<size_t>(16, 100'000 / members_.size());
    if (failure.candidates.empty() || ++failure.searches > most_searches) return nullptr;
    const Repair* found = best_of(failure.candidates, [&](Vertex release) {
        return area_.distance_by_advertisers(release, destination);
    });
    if (found != nullptr) failure.tried_first.push_back(*found);
    return found;
}

}  // namespace bierd::compiler
