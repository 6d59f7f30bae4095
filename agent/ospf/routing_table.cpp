#include "ospf/routing_table.h"

#include <algorithm>

#include "base/vectors.h"

namespace bierd::ospf {
namespace {

IpPrefix as_prefix(RouterId router) {
    return IpPrefix::host(IpAddress::v4(router.value));
}

void keep_best(std::vector<Path>& paths) {
    std::ranges::stable_sort(paths, [](const Path& a, const Path& b) {
        const auto order = a.prefix <=> b.prefix;
        return order != 0 ? order < 0 : a.rank() < b.rank();
    });
    size_t kept = 0;
    for (const Path& path : paths) {
        const Path* last = kept > 0 ? &paths[kept - 1] : nullptr;
        if (last == nullptr || last->prefix != path.prefix || last->rank() == path.rank())
            paths[kept++] = path;
    }
    paths.resize(kept);
}

std::span<const Path> find_paths(std::span<const Path> paths, const IpPrefix& prefix) {
    const auto found = std::ranges::equal_range(paths, prefix, {}, &Path::prefix);
    return {found.begin(), found.end()};
}

}  // namespace

RoutingTable::RoutingTable(const Instance& instance, std::span<const AreaGraph> graphs, uint8_t mt_id)
    : instance_(instance), graphs_(graphs), mt_id_(mt_id) {
    for (const AreaGraph& graph : graphs) trees_.push_back(graph.shortest_paths(mt_id));
    // RFC 2328 §16.2 with RFC 3509 §2.2: a border router that has a neighbour in the backbone trusts only the
    // backbone's summaries. The graphs are sorted by area.
    const bool only_backbone = !graphs.empty() && graphs.front().area().description->is_border &&
                               !graphs.front().area().description->links.empty();
    for (uint32_t area = 0; area < graphs.size(); ++area) {
        add_intra_area(area);
        if (area == 0 || !only_backbone) add_inter_area(area);
    }
    keep_best(paths_);
    keep_best(boundary_paths_);
    add_external();
}

std::span<const Path> RoutingTable::paths_to(const IpPrefix& prefix) const {
    return find_paths(paths_, prefix);
}

std::vector<Gateway> RoutingTable::gateways(std::span<const Path> paths) const {
    std::vector<Gateway> all;
    for (const Path& path : paths) {
        const IpAddress& forwarding = path.forwarding_address;
        if (is_own(path) && forwarding.is_unspecified()) return {};
        for (const Gateway& gateway : trees_[path.area].gateways(path.exit))
            all.push_back({gateway.interface, gateway.on_link() ? forwarding : gateway.address});
        if (!is_own(path)) continue;
        // The forwarding address is on a stub link of ours.
        for (const auto& [index, interface] : instance_.interfaces) {
            for (const auto& [prefix, peer] : interface.link.addresses) {
                if (prefix.address != forwarding && (prefix.contains(forwarding) || peer == forwarding))
                    all.push_back({index, forwarding});
            }
        }
    }
    sort_unique(all);
    return all;
}

std::optional<Path> RoutingTable::path_via(uint32_t area, underlay::Vertex exit,
                                           const Metrics& metrics) const {
    const uint32_t metric = metrics.in(mt_id_);
    if (metric == ls_infinity || !trees_[area].reaches(exit)) return std::nullopt;
    return Path{.cost = trees_[area].distance(exit) + metric,
                .area = area,
                .exit = exit,
                .advertiser = graphs_[area].members()[exit].originator};
}

// RFC 2328 §16.1
void RoutingTable::add_intra_area(uint32_t area) {
    const AreaGraph& graph = graphs_[area];
    const auto add = [&](const IpPrefix& prefix, underlay::Vertex vertex, const Metrics& metrics) {
        auto path = path_via(area, vertex, metrics);
        if (!path || !prefix.address.is_routable()) return;
        path->prefix = prefix;
        paths_.push_back(*path);
    };
    const underlay::Vertex root = trees_[area].root();
    for (const OwnPrefix& own : graph.area().description->prefixes) add(own.prefix, root, own.metrics);
    for (const auto& [key, entry] : graph.area().database.entries()) {
        for (const PrefixContent& content : entry.lsa.content.prefixes) {
            const auto vertex =
                content.type == PathType::intra_area ? graph.find(content.node) : std::nullopt;
            if (!vertex || vertex == root || graph.members()[*vertex].originator != key.router) continue;
            // RFC 4915 §3.4: a network is in every topology.
            Metrics metrics = content.metrics;
            if (content.node.is_network) metrics.offer(mt_id_, metrics.base);
            add(content.prefix, *vertex, metrics);
        }
    }
    for (const underlay::Vertex vertex : trees_[area].order()) {
        const RouterContent* router = graph.router(vertex);
        if (router == nullptr || !router->is_boundary || graph.area().settings.stub) continue;
        const RouterId id = graph.members()[vertex].originator;
        boundary_paths_.push_back({.prefix = as_prefix(id),
                                   .less_preferred = graph.area().settings.id == backbone,
                                   .cost = trees_[area].distance(vertex),
                                   .area = area,
                                   .exit = vertex,
                                   .advertiser = id,
                                   .options = router->options});
    }
}

// RFC 2328 §16.2
void RoutingTable::add_inter_area(uint32_t area) {
    const AreaGraph& graph = graphs_[area];
    const auto summary_path = [&](RouterId advertiser, const IpPrefix& prefix, const Metrics& metrics) {
        const auto border = graph.find(Node::of(advertiser));
        const RouterContent* router = border ? graph.router(*border) : nullptr;
        auto path = router != nullptr && router->is_border ? path_via(area, *border, metrics) : std::nullopt;
        if (path) {
            path->prefix = prefix;
            path->type = PathType::inter_area;
        }
        return path;
    };
    for (const auto& [key, entry] : graph.area().database.entries()) {
        const LsaContent& content = entry.lsa.content;
        for (const PrefixContent& summary : content.prefixes) {
            if (summary.type != PathType::inter_area || !summary.prefix.address.is_routable()) continue;
            if (const auto path = summary_path(key.router, summary.prefix, summary.metrics))
                paths_.push_back(*path);
        }
        if (!content.boundary || content.boundary->router == instance_.router_id) continue;
        if (auto path =
                summary_path(key.router, as_prefix(content.boundary->router), content.boundary->metrics)) {
            path->less_preferred = true;
            path->options = content.boundary->options;
            boundary_paths_.push_back(*path);
        }
    }
}

std::span<const Path> RoutingTable::paths_to_forwarding_address(const IpAddress& address) const {
    for (int length = address.bits(); length >= 0; --length) {
        const auto paths = paths_to(IpPrefix{address, static_cast<uint8_t>(length)}.network());
        if (!paths.empty()) return paths;
    }
    return {};
}

// RFC 2328 §16.4, without RFC1583Compatibility
void RoutingTable::add_external() {
    std::vector<Path> externals;
    for (const auto& [key, entry] : instance_.as_database.entries()) {
        const auto to_boundary = find_paths(boundary_paths_, as_prefix(key.router));
        if (to_boundary.empty()) continue;
        for (const PrefixContent& content : entry.lsa.content.prefixes) {
            const uint32_t metric = content.metrics.in(mt_id_);
            if (metric == ls_infinity || !content.prefix.address.is_routable()) continue;
            const IpAddress& forwarding = content.forwarding_address;
            for (Path path :
                 forwarding.is_unspecified() ? to_boundary : paths_to_forwarding_address(forwarding)) {
                path.less_preferred =
                    path.type != PathType::intra_area || graphs_[path.area].area().settings.id == backbone;
                path.prefix = content.prefix;
                path.type = content.type;
                (content.type == PathType::external_1 ? path.cost : path.type_2_cost) += metric;
                path.advertiser = key.router;
                path.forwarding_address = forwarding.is_unspecified() ? IpAddress() : forwarding;
                externals.push_back(path);
            }
        }
    }
    if (externals.empty()) return;
    append(paths_, externals);
    keep_best(paths_);
}

}  // namespace bierd::ospf
