#include "compiler/distances.h"

#include <queue>

namespace bierd::compiler {

Distances::Distances(const underlay::Graph& graph)
    : graph_(graph), forward_(graph.size()), backward_(graph.size()) {
    for (const underlay::Edge& edge : graph.edges()) {
        forward_[edge.from].push_back({edge.to, edge.cost});
        backward_[edge.to].push_back({edge.from, edge.cost});
    }
}

const Distances::Row& Distances::from(underlay::Vertex source) {
    return row(from_, forward_, source);
}

const Distances::Row& Distances::to(underlay::Vertex target) {
    return row(to_, backward_, target);
}

const Distances::Row& Distances::row(std::map<underlay::Vertex, Row>& known, const Arcs& arcs,
                                     underlay::Vertex start) const {
    const auto [entry, is_new] = known.try_emplace(start, graph_.size(), underlay::unreachable);
    Row& distance = entry->second;
    if (!is_new) return distance;

    using Candidate = std::pair<underlay::Cost, underlay::Vertex>;
    std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> candidates;
    candidates.emplace(distance[start] = 0, start);
    while (!candidates.empty()) {
        const auto [cost, vertex] = candidates.top();
        candidates.pop();
        if (cost > distance[vertex]) continue;
        if (vertex != start && graph_.kind(vertex) == underlay::VertexKind::end_router) continue;
        for (const Arc& arc : arcs[vertex]) {
            if (cost + arc.cost < distance[arc.to])
                candidates.emplace(distance[arc.to] = cost + arc.cost, arc.to);
        }
    }
    return distance;
}

}  // namespace bierd::compiler
