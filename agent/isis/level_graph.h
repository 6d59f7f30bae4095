// Turns the database of one level into graphs for SPF (ISO 10589 §7.2.5 to §7.2.8).
#pragma once

#include "isis/circuit.h"
#include "isis/database.h"
#include "underlay/spf.h"

namespace bierd::isis {

class LevelGraph {
public:
    /// A router or pseudonode whose fragment 0 is alive.
    struct Node {
        NodeId id;
        LspFlags flags;
        std::vector<const LspContent*> fragments;

        const Traits& traits() const { return fragments.front()->traits; }
        Membership membership(MtId mt_id) const;
    };

    /// Refers to its arguments for as long as it lives.
    LevelGraph(const Instance& instance, const Circuits& circuits, const Database& database, Level level);
    LevelGraph(const LevelGraph&) = delete;
    LevelGraph& operator=(const LevelGraph&) = delete;

    /// By vertex, which is the same in all topologies.
    const std::vector<Node>& nodes() const { return nodes_; }
    underlay::Vertex root() const { return root_; }
    underlay::ShortestPaths shortest_paths(MtId mt_id, Family family) const;

private:
    /// For a LAN of ours and a router on it, how to reach that router.
    using LanGateways = std::multimap<std::pair<underlay::Vertex, underlay::Vertex>, Gateway>;

    std::optional<underlay::Vertex> vertex_of(NodeId id) const;
    LanGateways add_own_edges(underlay::GraphBuilder& builder, MtId mt_id, Family family) const;

    const Instance& instance_;
    const Circuits& circuits_;
    Level level_;
    LspContent own_;
    std::vector<Node> nodes_;
    underlay::Vertex root_ = 0;
};

}  // namespace bierd::isis
