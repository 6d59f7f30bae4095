#include "underlay/graph.h"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace bierd::underlay {

Vertex GraphBuilder::add_vertex(VertexKind kind) {
    graph_.kinds_.push_back(kind);
    return graph_.kinds_.size() - 1;
}

void GraphBuilder::add_edge(Vertex from, Vertex to, uint32_t cost) {
    graph_.edges_.push_back({from, to, cost});
}

void GraphBuilder::add_edge(Vertex from, Vertex to, uint32_t cost, const Gateway& gateway) {
    graph_.edges_.push_back({from, to, cost, static_cast<uint32_t>(graph_.gateways_.size())});
    graph_.gateways_.push_back(gateway);
}

Graph GraphBuilder::build() && {
    const auto index_edges = [this] {
        graph_.first_edge_.assign(graph_.size() + 1, 0);
        for (const Edge& edge : graph_.edges_) ++graph_.first_edge_[edge.from + 1];
        std::partial_sum(graph_.first_edge_.begin(), graph_.first_edge_.end(), graph_.first_edge_.begin());
    };
    std::ranges::sort(graph_.edges_, {},
                      [](const Edge& edge) { return std::tuple(edge.from, edge.to, edge.gateway); });
    index_edges();

    std::vector<Edge> two_way;
    two_way.reserve(graph_.edges_.size());
    for (const Edge& edge : graph_.edges_) {
        const bool answered =
            std::ranges::binary_search(graph_.edges_from(edge.to), edge.from, {}, &Edge::to);
        if (answered && edge.from != edge.to) two_way.push_back(edge);
    }
    graph_.edges_ = std::move(two_way);
    index_edges();
    return std::move(graph_);
}

}  // namespace bierd::underlay
