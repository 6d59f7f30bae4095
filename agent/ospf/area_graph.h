// The shortest paths through one area in one topology (RFC 2328 §16.1, RFC 4915 §3.6).
#pragma once

#include "ospf/instance.h"
#include "underlay/spf.h"

namespace bierd::ospf {

/// An area's routers and networks, numbered as vertices. All topologies share the numbering.
class AreaGraph {
public:
    struct Member {
        Node node;
        RouterId originator;                  ///< The router itself, or the network's DR.
        const LsaContent* content = nullptr;  ///< Null for this router. Of several router-LSAs, the first.
    };

    /// The area must have a description.
    AreaGraph(const Instance& instance, const Area& area);

    const Area& area() const { return area_; }
    std::optional<underlay::Vertex> find(const Node& node) const;
    const std::vector<Member>& members() const { return members_; }
    /// Null for a network, and for this router.
    const RouterContent* router(underlay::Vertex vertex) const;

    underlay::ShortestPaths shortest_paths(uint8_t mt_id) const;

private:
    bool is_designated_router(const Member& network) const;
    void add_network_edges(underlay::GraphBuilder& builder, underlay::Vertex network) const;
    std::optional<IpAddress> address_on(const Interface& interface, const Node& network,
                                        RouterId router) const;

    const Instance& instance_;
    const Area& area_;
    std::vector<Member> members_;  ///< Sorted by node.
    std::vector<std::pair<RouterId, const RouterContent*>>
        router_lsas_;  ///< Of the others, sorted by router.
};

}  // namespace bierd::ospf
