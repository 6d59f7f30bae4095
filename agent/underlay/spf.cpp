#include "underlay/spf.h"

#include <queue>

namespace bierd::underlay {

ShortestPaths::ShortestPaths(Graph graph, Vertex root)
    : graph_(std::move(graph)),
      root_(root),
      distance_(graph_.size(), unreachable),
      first_parent_(graph_.size(), no_parent),
      gateways_(graph_.size()) {
    // RFC 2328 §16.1 (3): at equal distance networks come first, or paths across them would be missed.
    using Candidate = std::pair<Cost, Vertex>;
    const auto rank = [this](Vertex v) {
        return 2 * distance_[v] + (graph_.kind(v) == VertexKind::network ? 0 : 1);
    };
    std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> candidates;
    std::vector<uint8_t> settled(graph_.size());
    order_.reserve(graph_.size());
    parents_.reserve(2 * graph_.size());

    distance_[root] = 0;
    candidates.emplace(0, root);
    while (!candidates.empty()) {
        const Vertex vertex = candidates.top().second;
        candidates.pop();
        if (settled[vertex] != 0) continue;
        settled[vertex] = 1;
        order_.push_back(vertex);
        if (graph_.kind(vertex) == VertexKind::end_router && vertex != root) continue;

        for (const Edge& edge : graph_.edges_from(vertex)) {
            const Cost distance = distance_[vertex] + edge.cost;
            if (distance > distance_[edge.to] || settled[edge.to] != 0) continue;
            const GatewaySet gateways = gateways_along(edge);
            if (gateways == SetPool<Gateway>::empty) continue;
            if (distance < distance_[edge.to]) {
                distance_[edge.to] = distance;
                first_parent_[edge.to] = no_parent;
                gateways_[edge.to] = SetPool<Gateway>::empty;
                candidates.emplace(rank(edge.to), edge.to);
            }
            parents_.push_back(
                {static_cast<uint32_t>(&edge - graph_.edges().data()), first_parent_[edge.to]});
            first_parent_[edge.to] = parents_.size() - 1;
            gateways_[edge.to] = gateway_sets_.unite(gateways_[edge.to], gateways);
        }
    }
}

// RFC 2328 §16.1.1
ShortestPaths::GatewaySet ShortestPaths::gateways_along(const Edge& edge) {
    const Gateway* own = graph_.gateway(edge);
    if (edge.from == root_) return own != nullptr ? gateway_sets_.add({*own}) : SetPool<Gateway>::empty;
    if (graph_.kind(edge.from) != VertexKind::network) return gateways_[edge.from];
    if (std::ranges::none_of(gateways(edge.from), &Gateway::on_link)) return gateways_[edge.from];

    std::vector<Gateway> inherited;
    for (const Gateway& gateway : gateways(edge.from)) {
        if (!gateway.on_link()) {
            inherited.push_back(gateway);
        } else if (own != nullptr && own->interface == gateway.interface) {
            inherited.push_back(*own);
        }
    }
    return gateway_sets_.add(std::move(inherited));
}

}  // namespace bierd::underlay
