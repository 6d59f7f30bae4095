#include "ospf/area_graph.h"

#include <algorithm>

#include "ospf/description.h"

namespace bierd::ospf {

using underlay::Vertex;
using underlay::VertexKind;

AreaGraph::AreaGraph(const Instance& instance, const Area& area) : instance_(instance), area_(area) {
    members_.push_back({Node::of(instance.router_id), instance.router_id});
    for (const auto& [key, entry] : area.database.entries()) {
        const LsaContent& content = entry.lsa.content;
        if (content.network) members_.push_back({content.network->node, key.router, &content});
        if (!content.router || key.router == instance.router_id) continue;
        members_.push_back({Node::of(key.router), key.router, &content});
        router_lsas_.emplace_back(key.router, &*content.router);
    }
    // When an address has moved, two network-LSAs have the same name. The one of the present DR counts.
    std::ranges::stable_sort(members_, [&](const Member& a, const Member& b) {
        if (a.node != b.node || !a.node.is_network) return a.node < b.node;
        return is_designated_router(a) && !is_designated_router(b);
    });
    const auto repeats = std::ranges::unique(members_, {}, &Member::node);
    members_.erase(repeats.begin(), repeats.end());
}

std::optional<Vertex> AreaGraph::find(const Node& node) const {
    const auto found = std::ranges::lower_bound(members_, node, {}, &Member::node);
    if (found == members_.end() || found->node != node) return std::nullopt;
    return found - members_.begin();
}

const RouterContent* AreaGraph::router(Vertex vertex) const {
    const LsaContent* content = members_[vertex].content;
    return content != nullptr && content->router ? &*content->router : nullptr;
}

underlay::ShortestPaths AreaGraph::shortest_paths(uint8_t mt_id) const {
    underlay::GraphBuilder builder;
    for (Vertex vertex = 0; vertex < members_.size(); ++vertex) {
        const RouterContent* content = router(vertex);
        const VertexKind kind =
            content == nullptr || content->is_transit ? VertexKind::router : VertexKind::end_router;
        builder.add_vertex(members_[vertex].node.is_network ? VertexKind::network : kind);
    }
    const Vertex root = *find(Node::of(instance_.router_id));
    for (const auto& [link, gateway] : area_.description->links) {
        const auto to = find(link.to);
        const uint32_t cost = link.metrics.in(mt_id);
        if (to && gateway && cost != ls_infinity) builder.add_edge(root, *to, cost, *gateway);
    }
    for (const auto& [id, content] : router_lsas_) {
        const Vertex from = *find(Node::of(id));
        for (const RouterLink& link : content->links) {
            const auto to = find(link.to);
            const uint32_t cost = link.metrics.in(mt_id);
            if (to && cost != ls_infinity) builder.add_edge(from, *to, cost);
        }
    }
    for (Vertex vertex = 0; vertex < members_.size(); ++vertex) {
        if (members_[vertex].node.is_network) add_network_edges(builder, vertex);
    }
    return {std::move(builder).build(), root};
}

bool AreaGraph::is_designated_router(const Member& network) const {
    for (const Lsa* lsa : area_.database.from(network.originator, instance_.constants().router_lsa)) {
        if (!lsa->content.router) continue;
        for (const RouterLink& link : lsa->content.router->links) {
            if (link.to == network.node && link.link_id == network.node.link_id) return true;
        }
    }
    return false;
}

void AreaGraph::add_network_edges(underlay::GraphBuilder& builder, Vertex network) const {
    const Member& member = members_[network];
    std::vector<const Interface*> attached;
    for (const auto& [link, gateway] : area_.description->links) {
        if (link.to == member.node) attached.push_back(&instance_.interfaces.at(gateway->interface));
    }
    for (const RouterId id : member.content->network->routers) {
        const auto to = find(Node::of(id));
        if (!to) continue;
        bool has_edge = false;
        for (const Interface* interface : attached) {
            const auto address = address_on(*interface, member.node, id);
            if (address) builder.add_edge(network, *to, 0, {interface->link.index, *address});
            has_edge |= address.has_value();
        }
        if (!has_edge) builder.add_edge(network, *to, 0);
    }
}

// RFC 2328 §16.1.1 and RFC 5340 §4.8.2
std::optional<IpAddress> AreaGraph::address_on(const Interface& interface, const Node& network,
                                               RouterId router) const {
    const auto first = [](const auto& entry) { return entry.first; };
    for (const auto& [id, content] : std::ranges::equal_range(router_lsas_, router, {}, first)) {
        for (const RouterLink& link : content->links) {
            if (link.to != network) continue;
            return link.address ? link.address : next_hop_to(instance_, interface, router, link.link_id);
        }
    }
    return std::nullopt;
}

}  // namespace bierd::ospf
