#include "ospf/routing_table.h"

#include <algorithm>
#include <functional>

#include "base/vectors.h"

namespace bierd::ospf {
namespace {

IpPrefix as_prefix(RouterId router) {
    return IpPrefix::host(IpAddress::v4(router.value));
}

/// Sorts the paths by `destination`, and keeps for each those that are lowest in `rank`.
template <class Destination, class Rank>
void keep_lowest(std::vector<Path>& paths, Destination destination, Rank rank) {
    std::ranges::stable_sort(paths, [&](const Path& a, const Path& b) {
        const auto order = destination(a) <=> destination(b);
        return order != 0 ? order < 0 : rank(a) < rank(b);
    });
    size_t kept = 0;
    for (const Path& path : paths) {
        const Path* last = kept > 0 ? &paths[kept - 1] : nullptr;
        if (last == nullptr || destination(*last) != destination(path) || rank(*last) == rank(path))
            paths[kept++] = path;
    }
    paths.resize(kept);
}

void keep_best(std::vector<Path>& paths) {
    keep_lowest(paths, std::mem_fn(&Path::prefix), std::mem_fn(&Path::rank));
}

void keep_preferred_in_each_area(std::vector<Path>& paths) {
    keep_lowest(
        paths, [](const Path& path) { return std::tie(path.prefix, path.area); },
        std::mem_fn(&Path::preference));
}

std::span<const Path> find_paths(std::span<const Path> paths, const IpPrefix& prefix) {
    const auto found = std::ranges::equal_range(paths, prefix, {}, &Path::prefix);
    return {found.begin(), found.end()};
}

std::span<const Path> longest_match(std::span<const Path> paths, const IpAddress& address) {
    for (int length = address.bits(); length >= 0; --length) {
        const auto found = find_paths(paths, IpPrefix{address, static_cast<uint8_t>(length)}.network());
        if (!found.empty()) return found;
    }
    return {};
}

}  // namespace

RoutingTable::RoutingTable(const Instance& instance, std::span<const AreaGraph> graphs, uint8_t mt_id)
    : instance_(instance), graphs_(graphs), mt_id_(mt_id) {
    for (const AreaGraph& graph : graphs) trees_.push_back(graph.shortest_paths(mt_id));
    for (uint32_t area = 0; area < graphs.size(); ++area) {
        add_intra_area(area);
        add_inter_area(area);
    }
    choices_ = paths_;
    boundary_choices_ = boundary_paths_;

    // RFC 2328 §16.2 with RFC 3509 §2.2: a border router that has a neighbour in the backbone trusts only the
    // backbone's summaries.
    const bool is_border = !graphs.empty() && graphs.front().area().description->is_border;
    if (is_border && has_backbone_neighbor()) {
        const auto is_untrusted = [](const Path& path) {
            return path.type == PathType::inter_area && path.area != 0;
        };
        std::erase_if(paths_, is_untrusted);
        std::erase_if(boundary_paths_, is_untrusted);
    }
    keep_best(paths_);
    keep_best(boundary_paths_);

    for (uint32_t area = 0; is_border && area < graphs.size(); ++area) add_own_summaries(area);
    keep_preferred_in_each_area(choices_);
    keep_preferred_in_each_area(boundary_choices_);
    add_external();
}

// The graphs are sorted by area, so a border router's first is the backbone.
bool RoutingTable::has_backbone_neighbor() const {
    const underlay::ShortestPaths& tree = trees_.front();
    return std::ranges::any_of(tree.order(), [&](underlay::Vertex vertex) {
        return vertex != tree.root() && tree.graph().kind(vertex) != underlay::VertexKind::network;
    });
}

std::span<const Path> RoutingTable::paths_to(const IpPrefix& prefix) const {
    return find_paths(paths_, prefix);
}

std::span<const Path> RoutingTable::choices_for(const IpPrefix& host) const {
    return find_paths(choices_, host);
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

// RFC 2328 §12.4.3
bool RoutingTable::is_summarised(std::span<const Path> paths, uint32_t into) const {
    const Path& best = paths.front();
    if (best.type > PathType::inter_area || best.cost >= ls_infinity) return false;
    // What another border router told us goes only from the backbone outwards.
    if (best.type == PathType::inter_area && graphs_[best.area].area().settings.id != backbone) return false;
    return std::ranges::find(paths, into, &Path::area) == paths.end();
}

void RoutingTable::add_own_summaries(uint32_t into) {
    const auto add = [&](std::span<const Path> best, std::vector<Path>& choices, bool less_preferred) {
        for_each_prefix(best, [&](std::span<const Path> paths) {
            if (!is_summarised(paths, into)) return;
            choices.push_back({.prefix = paths.front().prefix,
                               .type = PathType::inter_area,
                               .less_preferred = less_preferred,
                               .cost = paths.front().cost,
                               .area = into,
                               .exit = trees_[into].root(),
                               .advertiser = instance_.router_id});
        });
    };
    add(paths_, choices_, false);
    if (!graphs_[into].area().settings.stub) add(boundary_paths_, boundary_choices_, true);
}

// RFC 2328 §16.4, without RFC1583Compatibility
void RoutingTable::add_external() {
    std::vector<Path> externals;
    std::vector<Path> external_choices;
    for (const auto& [key, entry] : instance_.as_database.entries()) {
        const auto to_boundary = find_paths(boundary_paths_, as_prefix(key.router));
        if (to_boundary.empty()) continue;
        for (const PrefixContent& content : entry.lsa.content.prefixes) {
            add_external_paths(externals, key.router, content, to_boundary, paths_);
            if (!content.prefix.is_host()) continue;
            add_external_paths(external_choices, key.router, content,
                               find_paths(boundary_choices_, as_prefix(key.router)), choices_);
        }
    }
    if (externals.empty()) return;
    append(paths_, externals);
    keep_best(paths_);
    std::erase_if(external_choices,
                  [&](const Path& path) { return graphs_[path.area].area().settings.stub; });
    append(choices_, external_choices);
    keep_preferred_in_each_area(choices_);
}

void RoutingTable::add_external_paths(std::vector<Path>& externals, RouterId advertiser,
                                      const PrefixContent& content, std::span<const Path> to_boundary,
                                      std::span<const Path> internal) const {
    const uint32_t metric = content.metrics.in(mt_id_);
    if (metric == ls_infinity || !content.prefix.address.is_routable()) return;
    const IpAddress& forwarding = content.forwarding_address;
    for (Path path : forwarding.is_unspecified() ? to_boundary : longest_match(internal, forwarding)) {
        path.less_preferred =
            path.type != PathType::intra_area || graphs_[path.area].area().settings.id == backbone;
        path.prefix = content.prefix;
        path.type = content.type;
        (content.type == PathType::external_1 ? path.cost : path.type_2_cost) += metric;
        path.advertiser = advertiser;
        path.forwarding_address = forwarding.is_unspecified() ? IpAddress() : forwarding;
        externals.push_back(path);
    }
}

}  // namespace bierd::ospf
