#include "compiler/terrain.h"

#include <algorithm>

namespace bierd::compiler {

using underlay::Cost;
using underlay::Reach;
using underlay::unreachable;
using underlay::Vertex;

Terrain::Area::Area(const underlay::View& view, uint32_t topology)
    : topology_(topology), paths_(view.topologies[topology].paths), distances_(paths_.graph()) {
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

const Terrain::Neighbor* Terrain::Area::neighbor_at(const Gateway& gateway) const {
    const auto found = std::ranges::find(neighbors_, gateway, &Neighbor::gateway);
    return found == neighbors_.end() ? nullptr : &*found;
}

bool Terrain::Area::carries_transit(Vertex vertex) const {
    return paths_.graph().kind(vertex) == underlay::VertexKind::router;
}

std::optional<Vertex> Terrain::Area::owner_of(const Reach& prefix) const {
    const auto found = std::ranges::find(prefix.identities, topology_, &underlay::Place::topology);
    return found == prefix.identities.end() ? std::nullopt : std::optional(found->vertex);
}

template <class DistanceTo>
Cost Terrain::Area::nearest_advertiser(const Reach& prefix, DistanceTo distance_to) const {
    Cost nearest = unreachable;
    for (const auto& [place, cost] : prefix.advertisers) {
        const Cost there = place.topology == topology_ ? distance_to(place.vertex) : unreachable;
        if (there != unreachable) nearest = std::min(nearest, there + cost);
    }
    return nearest;
}

Cost Terrain::Area::distance(Vertex from, const Reach& prefix) {
    const Distances::Row& row = distances_.from(from);
    return nearest_advertiser(prefix, [&](Vertex advertiser) { return row[advertiser]; });
}

Cost Terrain::Area::distance_by_advertisers(Vertex from, const Reach& prefix) {
    return nearest_advertiser(prefix, [&](Vertex advertiser) { return distances_.to(advertiser)[from]; });
}

// RFC 5286 §3.1 and §3.2, inequalities 1 and 3. A path that avoids us avoids all of our links.
bool Terrain::Area::is_safe(Vertex from, const Reach& prefix, Cost length, std::optional<Vertex> failed) {
    const auto avoids = [&](Vertex point) {
        const Cost there = distances_.to(point)[from];
        const Cost onward = distance(point, prefix);
        return there == unreachable || onward == unreachable || length < there + onward;
    };
    return length != unreachable && avoids(paths_.root()) && (!failed || avoids(*failed));
}

Terrain::Way Terrain::judge_tunnel(const Gateway& via, const Reach& end,
                                   const std::optional<Gateway>& failed) {
    Way way = Way::unknown;
    // A neighbour in both levels may take either.
    for (uint32_t topology = 0; topology < view_.topologies.size(); ++topology) {
        if (!view_.topologies[topology].carries_unicast) continue;
        Area& here = area(topology);
        const Neighbor* first = here.neighbor_at(via);
        const Cost length = first != nullptr ? here.distance(first->vertex, end) : unreachable;
        if (length == unreachable) continue;
        const Neighbor* lost = failed ? here.neighbor_at(*failed) : nullptr;
        const bool passes_on = here.carries_transit(first->vertex) || here.owner_of(end) == first->vertex;
        if (!passes_on || !here.is_safe(first->vertex, end, length,
                                        lost != nullptr ? std::optional(lost->vertex) : std::nullopt))
            return Way::unsafe;
        way = Way::safe;
    }
    return way;
}

}  // namespace bierd::compiler
