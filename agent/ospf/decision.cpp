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
        : instance_(instance), graphs_(graphs_of(instance)), bier_(instance, graphs_) {
        for (const uint8_t mt_id : topologies_of(instance)) tables_.emplace_back(instance, graphs_, mt_id);
    }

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
        for (RoutingTable& table : tables_) {
            for (underlay::ShortestPaths& tree : table.take_trees())
                view_.topologies.push_back({table.mt_id(), std::move(tree), table.mt_id() == 0});
        }
        return {std::make_shared<underlay::View>(std::move(view_)), std::move(hidden_bfrs_)};
    }

private:
    static std::vector<AreaGraph> graphs_of(const Instance& instance) {
        std::vector<AreaGraph> graphs;
        for (const auto& [id, area] : instance.areas) {
            if (area.description) graphs.emplace_back(instance, area);
        }
        return graphs;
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

    std::vector<underlay::Advertiser> advertisers_of(const IpPrefix& prefix) const {
        std::vector<underlay::Advertiser> advertisers;
        for (size_t table = 0; table < tables_.size(); ++table) {
            for (const Path& path : tables_[table].choices_for(prefix)) {
                const underlay::Cost to_exit = tables_[table].tree(path.area).distance(path.exit);
                advertisers.push_back({place(table, path.area, path.exit), path.cost - to_exit});
            }
        }
        sort_unique(advertisers);
        return advertisers;
    }

    /// The LSAs of a router that is gone linger for an hour, and prove nothing.
    void note_hidden_bfr(std::span<const BierClaim> claims) {
        const auto is_live = [&](const BierClaim& claim) { return !places_of(claim.router).empty(); };
        if (instance_.announcements.empty() || std::ranges::none_of(claims, is_live)) return;
        for (const Path& path : tables_.front().paths_to(claims.front().prefix)) {
            if (path.type == PathType::inter_area) hidden_bfrs_.emplace(path.advertiser, path.prefix);
        }
    }

    void add_bfr_prefix(std::span<const BierClaim> claims) {
        const IpPrefix& prefix = claims.front().prefix;
        const auto& own = instance_.announcements;
        if (std::ranges::find(own, prefix, &bier::Announcement::prefix) != own.end()) return;

        underlay::Reach reach;
        const BierClaim* chosen = nullptr;
        const BierClaim* owner = nullptr;
        for (size_t table = 0; table < tables_.size(); ++table) {
            const auto paths = tables_[table].paths_to(prefix);
            for (const Path& path : paths) reach.exits.push_back(place(table, path.area, path.exit));
            if (chosen != nullptr) continue;
            chosen = bier_.claim_for(paths);
            if (chosen != nullptr && paths.front().type == PathType::intra_area) owner = chosen;
        }
        // A border router's own prefix is an inter-area one in its other areas, and only its flags tell.
        for (const BierClaim& claim : claims) {
            if (owner == nullptr && claim.content->is_attached && claim.content->is_node &&
                !places_of(claim.router).empty())
                owner = &claim;
        }
        if (owner != nullptr) chosen = owner;
        if (chosen == nullptr) return note_hidden_bfr(claims);
        if (reach.exits.empty() || chosen->content->advertisements.empty()) return;

        if (owner != nullptr) reach.identities = places_of(owner->router);
        reach.advertisers = advertisers_of(prefix);
        view_.announcements.push_back(
            {prefix, chosen->content->advertisements, owner != nullptr ? owner->router.value : 0});
        view_.reach.push_back(std::move(reach));
    }

    Instance& instance_;
    std::vector<AreaGraph> graphs_;  ///< Of the areas that have a description, in their order.
    BierIndex bier_;
    std::vector<RoutingTable> tables_;
    underlay::View view_;
    std::map<RouterId, IpPrefix> hidden_bfrs_;
};

}  // namespace

Decision decide(Instance& instance) {
    DecisionProcess process(instance);
    process.originate_summaries();
    return std::move(process).finish();
}

}  // namespace bierd::ospf
