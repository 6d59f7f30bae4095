// Dijkstra's algorithm with all equal-cost paths, shared by OSPF and IS-IS.
#pragma once

#include <vector>

#include "base/set_pool.h"
#include "underlay/graph.h"

namespace bierd::underlay {

class ShortestPaths {
public:
    ShortestPaths(Graph graph, Vertex root);

    const Graph& graph() const { return graph_; }
    Vertex root() const { return root_; }
    Cost distance(Vertex vertex) const { return distance_[vertex]; }
    bool reaches(Vertex vertex) const { return distance_[vertex] != unreachable; }

    /// The first hops of all shortest paths, sorted. The root has none; an attached network's is on-link.
    const std::vector<Gateway>& gateways(Vertex vertex) const { return gateway_sets_[gateways_[vertex]]; }

    /// The vertices that are reached, each after all of its parents.
    const std::vector<Vertex>& order() const { return order_; }

    /// Calls `visit` with the last edge of each shortest path to `vertex`.
    template <class Visit>
    void for_each_parent(Vertex vertex, Visit visit) const {
        for (uint32_t at = first_parent_[vertex]; at != no_parent; at = parents_[at].next) {
            visit(graph_.edges()[parents_[at].edge]);
        }
    }

private:
    using GatewaySet = SetPool<Gateway>::Handle;
    static constexpr uint32_t no_parent = UINT32_MAX;

    struct Parent {
        uint32_t edge;
        uint32_t next;
    };

    GatewaySet gateways_along(const Edge& edge);

    Graph graph_;
    Vertex root_;
    std::vector<Cost> distance_;
    std::vector<Vertex> order_;
    std::vector<uint32_t> first_parent_;
    std::vector<Parent> parents_;
    std::vector<GatewaySet> gateways_;
    SetPool<Gateway> gateway_sets_;
};

}  // namespace bierd::underlay
