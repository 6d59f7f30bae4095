// The routes of one topology (RFC 2328 §16).
#pragma once

#include <span>

#include "ospf/area_graph.h"
#include "underlay/view.h"

namespace bierd::ospf {

/// A path to a prefix, or to an AS boundary router, whose ID then stands for a prefix.
struct Path {
    IpPrefix prefix;
    PathType type = PathType::intra_area;
    underlay::Cost type_2_cost = 0;
    /// RFC 2328 §16.4.1: it reaches its boundary router or forwarding address by way of the backbone, or of
    /// another area.
    bool less_preferred = false;
    underlay::Cost cost = 0;
    uint32_t area = 0;          ///< An index into the graphs.
    underlay::Vertex exit = 0;  ///< The last vertex that it passes in that area.
    RouterId advertiser;
    IpAddress forwarding_address;
    uint32_t options = 0;  ///< A boundary router's.

    /// What counts ahead of the cost.
    auto preference() const { return std::tie(type, type_2_cost, less_preferred); }
    auto rank() const { return std::tuple(preference(), cost); }
};

class RoutingTable {
public:
    RoutingTable(const Instance& instance, std::span<const AreaGraph> graphs, uint8_t mt_id);

    uint8_t mt_id() const { return mt_id_; }
    const underlay::ShortestPaths& tree(uint32_t area) const { return trees_[area]; }
    std::vector<underlay::ShortestPaths> take_trees() { return std::move(trees_); }
    /// For a border router: whether this topology joins it to another router of the backbone.
    bool has_backbone_neighbor() const;

    /// The best ones. Each sorted by prefix, so that paths of equal cost are side by side.
    std::span<const Path> paths() const { return paths_; }
    std::span<const Path> boundary_paths() const { return boundary_paths_; }
    std::span<const Path> paths_to(const IpPrefix& prefix) const;
    /// For each area, the paths to a host that its routers choose among by cost. Those that our own summaries
    /// offer them end at the root.
    std::span<const Path> choices_for(const IpPrefix& host) const;
    /// Whether this router, if it is a border router, summarises these best paths into an area.
    bool is_summarised(std::span<const Path> paths, uint32_t into) const;

    bool is_own(const Path& path) const { return path.exit == trees_[path.area].root(); }
    /// None if the prefix is this router's own.
    std::vector<Gateway> gateways(std::span<const Path> paths) const;

private:
    void add_intra_area(uint32_t area);
    void add_inter_area(uint32_t area);
    void add_own_summaries(uint32_t into);
    void add_external();
    /// The paths that an external LSA adds to those within the AS.
    void add_external_paths(std::vector<Path>& externals, RouterId advertiser, const PrefixContent& content,
                            std::span<const Path> to_boundary, std::span<const Path> internal) const;
    /// The path to a vertex, and on for `metrics`. Nothing if either is unreachable.
    std::optional<Path> path_via(uint32_t area, underlay::Vertex exit, const Metrics& metrics) const;

    const Instance& instance_;
    std::span<const AreaGraph> graphs_;
    uint8_t mt_id_;
    std::vector<underlay::ShortestPaths> trees_;
    std::vector<Path> paths_;
    std::vector<Path> boundary_paths_;
    std::vector<Path> choices_;
    std::vector<Path> boundary_choices_;
};

/// Calls `visit` with each run of items that have the same prefix.
template <class Item, class Visit>
void for_each_prefix(std::span<const Item> items, Visit visit) {
    while (!items.empty()) {
        size_t count = 1;
        while (count < items.size() && items[count].prefix == items.front().prefix) ++count;
        visit(items.first(count));
        items = items.subspan(count);
    }
}

}  // namespace bierd::ospf
