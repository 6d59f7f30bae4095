// The graph of one area or level in one topology, as OSPF and IS-IS hand it to SPF.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/link.h"

namespace bierd::underlay {

using Vertex = uint32_t;
using Cost = uint64_t;

inline constexpr Cost unreachable = UINT64_MAX;

enum class VertexKind : uint8_t {
    router,
    network,     ///< A transit network or pseudonode.
    end_router,  ///< Paths may end here but not pass through: IS-IS's overload bit, OSPFv3's clear R-bit.
};

struct Edge {
    static constexpr uint32_t no_gateway = UINT32_MAX;

    Vertex from = 0;
    Vertex to = 0;
    uint32_t cost = 0;
    uint32_t gateway = no_gateway;
};

class Graph {
public:
    size_t size() const { return kinds_.size(); }
    VertexKind kind(Vertex vertex) const { return kinds_[vertex]; }
    std::span<const Edge> edges() const { return edges_; }
    std::span<const Edge> edges_from(Vertex vertex) const {
        return edges().subspan(first_edge_[vertex], first_edge_[vertex + 1] - first_edge_[vertex]);
    }
    const Gateway* gateway(const Edge& edge) const {
        return edge.gateway == Edge::no_gateway ? nullptr : &gateways_[edge.gateway];
    }

private:
    friend class GraphBuilder;

    std::vector<VertexKind> kinds_;
    std::vector<uint32_t> first_edge_;
    std::vector<Edge> edges_;
    std::vector<Gateway> gateways_;
};

class GraphBuilder {
public:
    /// Vertices count up from 0.
    Vertex add_vertex(VertexKind kind);
    void add_edge(Vertex from, Vertex to, uint32_t cost);

    /// An edge that says how to leave this router. There are three kinds, and SPF takes no other first step:
    ///   - from the root to a router, with that router's address on the link;
    ///   - from the root to a network, with an unspecified address;
    ///   - from such a network to a router on it, with that router's address (one edge per interface of
    ///   ours).
    void add_edge(Vertex from, Vertex to, uint32_t cost, const Gateway& gateway);

    /// Leaves out every edge that has no edge back (RFC 2328 §16.1 (2b)).
    Graph build() &&;

private:
    Graph graph_;
};

}  // namespace bierd::underlay
