#pragma once

#include <map>
#include <vector>

#include "underlay/graph.h"

namespace bierd::compiler {

/// Shortest distances between any two vertices, each row computed when it is first asked for.
class Distances {
public:
    using Row = std::vector<underlay::Cost>;

    explicit Distances(const underlay::Graph& graph);

    const Row& from(underlay::Vertex source);
    const Row& to(underlay::Vertex target);

private:
    struct Arc {
        underlay::Vertex to;
        uint32_t cost;
    };
    using Arcs = std::vector<std::vector<Arc>>;

    const Row& row(std::map<underlay::Vertex, Row>& known, const Arcs& arcs, underlay::Vertex start) const;

    const underlay::Graph& graph_;
    Arcs forward_;
    Arcs backward_;
    std::map<underlay::Vertex, Row> from_;
    std::map<underlay::Vertex, Row> to_;
};

}  // namespace bierd::compiler
