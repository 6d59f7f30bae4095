#include "compiler/protection.h"

#include <algorithm>

namespace bierd::compiler {

using underlay::Cost;
using underlay::Vertex;

Protection::Protection(const Scope& scope, uint32_t topology, Distances& distances)
    : scope_(scope),
      paths_(scope.view.topologies[topology].paths),
      distances_(distances),
      members_(scope.members_by_vertex(topology)) {
    const underlay::Graph& graph = paths_.graph();
    for (const underlay::Edge& edge : graph.edges_from(paths_.root())) {
        const Gateway* gateway = graph.gateway(edge);
        if (gateway == nullptr) continue;
        if (!gateway->on_link()) {
            neighbors_.push_back({*gateway, edge.to, edge.cost});
            continue;
        }
        for (const underlay::Edge& across : graph.edges_from(edge.to)) {
            const Gateway* router = graph.gateway(across);
            if (router != nullptr && router->interface == gateway->interface)
                neighbors_.push_back({*router, across.to, edge.cost});
        }
    }
}

void Protection::protect(PathChoice& path, Vertex destination) {
    const auto lost = std::ranges::find(neighbors_, path.primary.gateway, &Neighbor::gateway);
    if (lost == neighbors_.end()) return;
    for (const bool router_fails : {true, false}) {
        if (router_fails && lost->vertex == destination) continue;
        if (const Repair* repair = find_repair(failure_of(*lost, router_fails), destination)) {
            path.backup = repair->next_hop;
            path.protects_node = router_fails;
            return;
        }
    }
}

// RFC 5286 §3.1 and §3.2, inequalities 1 and 3. A path that avoids us avoids all of our links.
bool Protection::is_safe(const Failure& failure, Vertex from, Vertex to, Cost distance) {
    const auto avoids = [&](Vertex point) {
        const Cost there = distances_.to(point)[from];
        const Cost onward = distances_.from(point)[to];
        return there == underlay::unreachable || onward == underlay::unreachable || distance < there + onward;
    };
    return distance != underlay::unreachable && avoids(paths_.root()) &&
           (!failure.router || avoids(*failure.router));
}

Protection::Failure& Protection::failure_of(const Neighbor& lost, bool router_fails) {
    const auto [entry, is_new] = failures_.try_emplace({lost.gateway, router_fails});
    Failure& failure = entry->second;
    if (!is_new) return failure;
    if (router_fails) failure.router = lost.vertex;

    const auto carries_transit = [this](Vertex vertex) {
        return paths_.graph().kind(vertex) == underlay::VertexKind::router;
    };
    for (Vertex release = 0; release < members_.size(); ++release) {
        const bier::Bfr* member = members_[release];
        if (member == nullptr || !scope_.shares_a_type(member->encapsulations)) continue;
        std::optional<Repair> best;
        for (const Neighbor& via : neighbors_) {
            const bool direct = via.vertex == release;
            if (via.gateway.interface == lost.gateway.interface || (!direct && !carries_transit(via.vertex)))
                continue;
            const Cost onward = distances_.from(via.vertex)[release];
            if (!is_safe(failure, via.vertex, release, onward)) continue;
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

const Protection::Repair* Protection::find_repair(Failure& failure, Vertex destination) {
    const auto best_of = [&](const std::vector<Repair>& repairs, auto distance_from) {
        const Repair* best = nullptr;
        std::tuple<bool, Cost, Cost> best_rank;
        for (const Repair& repair : repairs) {
            const bool may_forward = paths_.graph().kind(repair.release) == underlay::VertexKind::router;
            const Cost onward = distance_from(repair.release);
            if (!(may_forward || repair.release == destination) ||
                !is_safe(failure, repair.release, destination, onward))
                continue;
            // The earliest release on the shortest detour serves the most destinations with one copy.
            const std::tuple rank(repair.next_hop.tunnel.has_value(), repair.cost + onward, repair.cost);
            if (best == nullptr || rank < best_rank) std::tie(best, best_rank) = std::pair(&repair, rank);
        }
        return best;
    };
    if (const Repair* known = best_of(
            failure.tried_first, [&](Vertex release) { return distances_.from(release)[destination]; })) {
        return known;
    }
    // A search is one SPF run, and thousands of destinations may lie behind a router that has no way around
    // it.
    const size_t most_searches = std::max<size_t>(16, 100'000 / members_.size());
    if (failure.candidates.empty() || ++failure.searches > most_searches) return nullptr;
    const Repair* found =
        best_of(failure.candidates, [&](Vertex release) { return distances_.to(destination)[release]; });
    if (found != nullptr) failure.tried_first.push_back(*found);
    return found;
}

}  // namespace bierd::compiler
