#include "isis/level_graph.h"

#include <algorithm>

#include "isis/statements.h"

namespace bierd::isis {

using underlay::Vertex;
using underlay::VertexKind;

namespace {

VertexKind kind_of(const LevelGraph::Node& node, MtId mt_id) {
    if (node.id.is_pseudonode()) return VertexKind::network;  // Its overload bit means nothing (RFC 3787 §4).
    return node.membership(mt_id).overload ? VertexKind::end_router : VertexKind::router;
}

bool forwards(const LevelGraph::Node& node, MtId mt_id, Family family) {
    return node.id.is_pseudonode() || (node.traits().is_in(mt_id) && node.traits().families[family]);
}

}  // namespace

// RFC 5120 §4
Membership LevelGraph::Node::membership(MtId mt_id) const {
    if (mt_id == standard_topology) return {mt_id, flags.overload, flags.attached};
    const auto found = std::ranges::find(traits().topologies, mt_id, &Membership::mt_id);
    return found == traits().topologies.end() ? Membership{mt_id} : *found;
}

LevelGraph::LevelGraph(const Instance& instance, const Circuits& circuits, const Database& database,
                       Level level)
    : instance_(instance),
      circuits_(circuits),
      level_(level),
      own_{.prefixes = own_prefixes(instance, level)} {
    const NodeId self = NodeId::of(instance.id());
    for (const auto& [id, lsp] : database.lsps()) {
        if (lsp.is_purge() || id.node() == self) continue;
        if (id.fragment() == 0) nodes_.push_back({id.node(), lsp.header.flags});
        if (!nodes_.empty() && nodes_.back().id == id.node()) nodes_.back().fragments.push_back(&lsp.content);
    }
    const auto place = std::ranges::lower_bound(nodes_, self, {}, &Node::id);
    root_ = place - nodes_.begin();
    nodes_.insert(place, {self, {.overload = instance.settings.overload}, {&own_}});
}

std::optional<Vertex> LevelGraph::vertex_of(NodeId id) const {
    const auto found = std::ranges::lower_bound(nodes_, id, {}, &Node::id);
    if (found == nodes_.end() || found->id != id) return std::nullopt;
    return found - nodes_.begin();
}

/// From the adjacencies rather than from our LSP, so that SPF need not wait for a new one.
LevelGraph::LanGateways LevelGraph::add_own_edges(underlay::GraphBuilder& builder, MtId mt_id,
                                                  Family family) const {
    LanGateways lan_gateways;
    for (const auto& [index, circuit] : circuits_) {
        if (!instance_.topologies_of(circuit.settings()).contains(mt_id)) continue;
        const uint32_t metric = circuit.settings().metric;
        bool lan_added = false;
        for (const Adjacency& adjacency : circuit.adjacencies()) {
            const auto node = circuit.node_towards(adjacency, level_);
            const auto first = node ? vertex_of(*node) : std::nullopt;
            const auto neighbor = vertex_of(NodeId::of(adjacency.system()));
            const auto address = circuit.next_hop(adjacency.hello, family);
            if (!first || !neighbor || !address || !adjacency.hello.traits.is_in(mt_id)) continue;
            if (!circuit.is_lan()) {
                builder.add_edge(root_, *neighbor, metric, {index, *address});
                continue;
            }
            if (!std::exchange(lan_added, true))
                builder.add_edge(root_, *first, metric, {index, {family, {}}});
            lan_gateways.emplace(std::pair(*first, *neighbor), Gateway{index, *address});
        }
    }
    return lan_gateways;
}

underlay::ShortestPaths LevelGraph::shortest_paths(MtId mt_id, Family family) const {
    underlay::GraphBuilder builder;
    for (const Node& node : nodes_) builder.add_vertex(kind_of(node, mt_id));
    const LanGateways lan_gateways = add_own_edges(builder, mt_id, family);

    for (Vertex from = 0; from < nodes_.size(); ++from) {
        const Node& node = nodes_[from];
        if (!forwards(node, mt_id, family)) continue;
        // RFC 5120 §6: all topologies share the pseudonodes.
        const MtId listed_under = node.id.is_pseudonode() ? standard_topology : mt_id;
        for (const LspContent* fragment : node.fragments) {
            for (const IsReach& reach : fragment->neighbors) {
                if (reach.mt_id != listed_under || reach.metric == unusable_link_metric) continue;
                const auto to = vertex_of(reach.neighbor);
                if (!to || (node.id.is_pseudonode() && reach.neighbor.is_pseudonode())) continue;
                const auto [first, last] = lan_gateways.equal_range({from, *to});
                if (first == last) builder.add_edge(from, *to, reach.metric);
                for (auto known = first; known != last; ++known)
                    builder.add_edge(from, *to, reach.metric, known->second);
            }
        }
    }
    return {std::move(builder).build(), root_};
}

}  // namespace bierd::isis
