#include "ospf/decision.h"

#include <algorithm>

#include "base/vectors.h"
#include "ospf/lifetime.h"
#include "ospf/summaries.h"

namespace bierd::ospf {
namespace {

/// The default one, those of our sub-domains, and those that a border router must summarise.
std::set<uint8_t> topologies_of(const Instance& instance) {
    std::set<uint8_t> ids{0};
    for (const bier::Announcement& announcement : instance.announcements) {
        for (const bier::Advertisement& advertisement : announcement.advertisements)
            ids.insert(advertisement.mt_id);
    }
    for (const auto& [index, interface] : instance.interfaces) {
        for (const TopologySettings& topology : interface.settings.topologies) ids.insert(topology.mt_id);
    }
    return ids;
}

class DecisionProcess {
public:
    explicit DecisionProcess(Instance& instance)
        : instance_(instance),
          graphs_(graphs_of(instance)),
          tables_(tables_of(instance, graphs_)),
          bier_(instance, graphs_, tables_) {}

    void originate_summaries() {
        uint32_t index = 0;
        for (auto& [id, area] : instance_.areas) {
            std::vector<LsaDraft> drafts;
            if (area.description && area.description->is_border) {
                drafts = instance_.version->summary_lsas(
                    instance_.author(area), summarise(instance_, graphs_, tables_, bier_, index));
            }
            if (area.description) ++index;
            want_lsas(instance_, area.database, Origin::summaries, std::move(drafts));
        }
    }

    Decision finish() && {
        for_each_prefix(tables_.front().paths(), [&](std::span<const Path> paths) { add_route(paths); });
        for_each_prefix(bier_.claims(), [&](std::span<const BierClaim> claims) { add_bfr_prefix(claims); });
        BierFindings findings = examine_bier(instance_, bier_, tables_);
        for (RoutingTable& table : tables_) {
            for (underlay::ShortestPaths& tree : table.take_trees())
                view_.topologies.push_back({table.mt_id(), std::move(tree), table.mt_id() == 0});
        }
        return {std::make_shared<underlay::View>(std::move(view_)), std::move(findings)};
    }

private:
    static std::vector<AreaGraph> graphs_of(const Instance& instance) {
        std::vector<AreaGraph> graphs;
        for (const auto& [id, area] : instance.areas) {
            if (area.description) graphs.emplace_back(instance, area);
        }
        return graphs;
    }

    static std::vector<RoutingTable> tables_of(const Instance& instance, std::span<const AreaGraph> graphs) {
        std::vector<RoutingTable> tables;
        for (const uint8_t mt_id : topologies_of(instance)) tables.emplace_back(instance, graphs, mt_id);
        return tables;
    }

    underlay::Place place(size_t table, uint32_t area, underlay::Vertex vertex) const {
        return {static_cast<uint32_t>(table * graphs_.size() + area), vertex};
    }

    void add_route(std::span<const Path> paths) {
        constexpr std::array names{"intra-area", "inter-area", "external-1", "external-2"};
        const Path& best = paths.front();
        view_.routes.push_back({best.prefix, best.type == PathType::external_2 ? best.type_2_cost : best.cost,
                                names.at(static_cast<size_t>(best.type)), tables_.front().gateways(paths)});
    }

    /// Where the router is reached: in each area and topology.
    std::vector<underlay::Place> places_of(RouterId router) const {
        std::vector<underlay::Place> places;
        for (uint32_t area = 0; area < graphs_.size(); ++area) {
            const auto vertex = graphs_[area].find(Node::of(router));
            for (size_t table = 0; vertex && table < tables_.size(); ++table) {
                if (tables_[table].tree(area).reaches(*vertex)) places.push_back(place(table, area, *vertex));
            }
        }
        return places;
    }

    /// The nearest vertices of a BFR, among the areas where its prefix is an intra-area one. The unicast
    /// route may end at a neighbour's stub for that address instead, from where BIER packets would have no
    /// way on. Its cost would not do for choosing the area either: two border routers could each choose the
    /// other's.
    std::vector<underlay::Advertiser> nearest_vertices(size_t index, const BierClaim& owner) const {
        const RoutingTable& table = tables_[index];
        std::map<uint32_t, underlay::Advertiser> by_area;
        for (const Path& path : table.choices_for(owner.prefix)) {
            const auto vertex = graphs_[path.area].find(Node::of(owner.router));
            const underlay::ShortestPaths& tree = table.tree(path.area);
            if (path.type != PathType::intra_area || !vertex || !tree.reaches(*vertex)) continue;
            auto& way = by_area.try_emplace(path.area, underlay::Advertiser{place(index, path.area, *vertex)})
                            .first->second;
            if (path.exit == *vertex) way.cost = path.cost - tree.distance(*vertex);
        }
        std::vector<underlay::Advertiser> nearest;
        underlay::Cost lowest = underlay::unreachable;
        for (const auto& [area, way] : by_area) {
            const underlay::Cost cost = table.tree(area).distance(way.place.vertex) + way.cost;
            if (cost < lowest) nearest.clear();
            lowest = std::min(lowest, cost);
            if (cost == lowest) nearest.push_back(way);
        }
        return nearest;
    }

    void add_ways(underlay::Reach& reach, size_t index, const BierClaim& claim) const {
        const RoutingTable& table = tables_[index];
        for (const Path& path : table.choices_for(claim.prefix)) {
            const underlay::Cost to_exit = table.tree(path.area).distance(path.exit);
            reach.advertisers.push_back({place(index, path.area, path.exit), path.cost - to_exit});
        }
        const auto nearest =
            claim.is_owner ? nearest_vertices(index, claim) : std::vector<underlay::Advertiser>();
        for (const underlay::Advertiser& way : nearest) reach.exits.push_back(way.place);
        append(reach.advertisers, nearest);
        if (!nearest.empty()) return;
        for (const Path& path : table.paths_to(claim.prefix))
            reach.exits.push_back(place(index, path.area, path.exit));
    }

    /// The BFR's own word goes before that of the router which leads to it.
    const BierClaim* choose(std::span<const BierClaim> claims) const {
        const BierClaim* on_path = nullptr;
        for (const RoutingTable& table : tables_) {
            if (on_path == nullptr) on_path = bier_.claim_for(table.paths_to(claims.front().prefix));
        }
        if (on_path != nullptr && on_path->is_owner) return on_path;
        const auto owner = std::ranges::find_if(claims, &BierClaim::is_owner);
        return owner != claims.end() ? &*owner : on_path;
    }

    void add_bfr_prefix(std::span<const BierClaim> claims) {
        const IpPrefix& prefix = claims.front().prefix;
        const auto& own = instance_.announcements;
        if (std::ranges::find(own, prefix, &bier::Announcement::prefix) != own.end()) return;
        const BierClaim* chosen = choose(claims);
        if (chosen == nullptr || chosen->content->advertisements.empty()) return;
        const BierClaim* owner = chosen->is_owner ? chosen : nullptr;

        underlay::Reach reach;
        for (size_t table = 0; table < tables_.size(); ++table) add_ways(reach, table, *chosen);
        if (reach.exits.empty()) return;
        sort_unique(reach.exits);
        sort_unique(reach.advertisers);
        if (owner != nullptr) reach.identities = places_of(owner->router);
        view_.announcements.push_back(
            {prefix, chosen->content->advertisements, owner != nullptr ? owner->router.value : 0});
        view_.reach.push_back(std::move(reach));
    }

    Instance& instance_;
    std::vector<AreaGraph> graphs_;  ///< Of the areas that have a description, in their order.
    std::vector<RoutingTable> tables_;
    BierIndex bier_;
    underlay::View view_;
};

}  // namespace

Decision decide(Instance& instance) {
    DecisionProcess process(instance);
    process.originate_summaries();
    return std::move(process).finish();
}

}  // namespace bierd::ospf
