#include "isis/decision.h"

#include <algorithm>

#include "base/vectors.h"
#include "isis/level_graph.h"
#include "isis/ownership.h"
#include "isis/wire/prefix_sub_tlvs.h"

namespace bierd::isis {

using underlay::Cost;
using underlay::Place;
using underlay::Vertex;

namespace {

/// Best first (RFC 5302 §3.2). Any metric of one kind beats every metric of the next.
enum class RouteKind : uint8_t { connected, level_one, level_two, leaked_down, attached_default, none };

const char* name_of(RouteKind kind) {
    constexpr std::array names{"connected", "level-1", "level-2", "inter-area", "default"};
    return names.at(static_cast<size_t>(kind));
}

/// One router's advertisement of a host, whether or not it is the best for us.
struct Offer {
    underlay::Advertiser advertiser;
    bool leaked_down = false;
};

/// What a BFR says about its own prefix in one level and topology.
struct OwnWord {
    Place place;
    uint64_t owner = 0;
    const IpReach* entry = nullptr;
};

/// The best that is on offer for one prefix in one topology.
struct Best {
    RouteKind kind = RouteKind::none;
    Cost metric = 0;
    std::vector<Place> exits;
    /// What one of the exits says about the prefix. It takes several entries if it has many sub-domains.
    std::vector<const IpReach*> entries;
    Place chosen;  ///< That exit.
    uint64_t owner = 0;
    std::vector<OwnWord> own_words;  ///< Whether or not they are the best.

    bool has_bier() const {
        return std::ranges::any_of(entries,
                                   [](const IpReach* reach) { return !reach->advertisements.empty(); });
    }

    /// False if the offer is worse than what there is.
    bool consider(RouteKind offered_kind, Cost offered_metric, Place exit) {
        const auto order = std::pair(offered_kind, offered_metric) <=> std::pair(kind, metric);
        if (order > 0) return false;
        if (order < 0)
            *this = {.kind = offered_kind, .metric = offered_metric, .own_words = std::move(own_words)};
        if (exits.empty() || exits.back() != exit) exits.push_back(exit);
        return true;
    }

    /// Many routers advertise the address of a point-to-point neighbour, which may be its BFR-prefix, without
    /// BIER and at a lower metric than its own. The BFR then speaks, and BIER packets go all the way to it.
    void prefer_the_bfr() {
        if (kind == RouteKind::connected || has_bier()) return;
        const auto word = std::ranges::find_first_of(
            own_words, exits,
            [](const OwnWord& own, const Place& exit) { return own.place.topology == exit.topology; });
        if (word == own_words.end()) return;
        chosen = word->place;
        owner = word->owner;
        exits = {chosen};
        entries.clear();
        for (const OwnWord& each : own_words) {
            if (each.place == chosen) add_entry(*each.entry);
        }
    }

    void add_entry(const IpReach& reach) {
        if (entries.empty() || reach.sub_tlvs != entries.back()->sub_tlvs) entries.push_back(&reach);
    }
};

class DecisionProcess {
public:
    DecisionProcess(const Instance& instance, const Circuits& circuits, PerLevel<const Database*> databases)
        : settings_(instance.settings), own_topologies_(instance.topologies()), examination_(instance) {
        for (const Level level : all_levels) {
            if (has(settings_.levels, level))
                graphs_[level].emplace(instance, circuits, *databases[level], level);
        }
    }

    Decision run() && {
        for (const Level level : all_levels) {
            if (graphs_[level]) collect_prefixes(level);
        }
        find_other_areas();
        add_default_routes();
        for (auto& [key, best] : table_) {
            const auto& [prefix, mt_id] = key;
            if (mt_id == settings_.unicast_topology(prefix.family())) add_route(prefix, best);
            best.prefer_the_bfr();
            if (best.has_bier()) add_bfr(prefix, mt_id, best);
            if (own_topologies_.contains(mt_id)) leak(best);
        }
        if (settings_.overload) decision_.findings = {};  // RFC 3787 §4: draw no traffic for others.
        for (const Level level : all_levels) offer_own_leaks(level);
        underlay::View& view = decision_.view;
        for (size_t index = 0; index < view.announcements.size(); ++index)
            view.reach[index].advertisers = advertisers_of(view.announcements[index].prefix);
        decision_.bier_findings = examination_.conclude();
        return std::move(decision_);
    }

private:
    using TopologyKey = std::tuple<Level, MtId, Family>;

    const underlay::ShortestPaths& paths(uint32_t topology) const {
        return decision_.view.topologies[topology].paths;
    }

    /// SPF runs only for the topologies and families that have a prefix.
    uint32_t topology(Level level, MtId mt_id, Family family) {
        auto& topologies = decision_.view.topologies;
        const auto [entry, is_new] = indexes_.try_emplace({level, mt_id, family}, topologies.size());
        if (is_new) {
            topologies.push_back({mt_id, graphs_[level]->shortest_paths(mt_id, family),
                                  mt_id == settings_.unicast_topology(family)});
        }
        return entry->second;
    }

    void collect_prefixes(Level level) {
        const auto& nodes = graphs_[level]->nodes();
        for (Vertex vertex = 0; vertex < nodes.size(); ++vertex) {
            const LevelGraph::Node& node = nodes[vertex];
            if (node.id.is_pseudonode()) continue;
            const Ownership ownership(node.id.system(), level, node.fragments);
            for (const LspContent* fragment : node.fragments) {
                for (const IpReach& reach : fragment->prefixes)
                    offer(level, vertex, *fragment, reach, ownership.owner_of(reach));
            }
        }
    }

    void offer(Level level, Vertex vertex, const LspContent& fragment, const IpReach& reach, uint64_t owner) {
        const IpAddress& address = reach.prefix.address;
        if (reach.metric > max_path_metric || !settings_.families[address.family()]) return;
        if (address.is_loopback() || address.is_link_local() || address.is_multicast()) return;
        // BIER in a topology that we are not in is still passed up, to be reported (RFC 8401 §5.1).
        const bool in_topology = own_topologies_.contains(reach.mt_id);
        if (!in_topology && reach.advertisements.empty()) return;
        const Place place{topology(level, in_topology ? reach.mt_id : standard_topology, address.family()),
                          vertex};
        if (!paths(place.topology).reaches(vertex)) return;

        RouteKind kind = RouteKind::level_two;
        if (level == Level::one) kind = reach.down ? RouteKind::leaked_down : RouteKind::level_one;
        if (vertex == graphs_[level]->root()) kind = RouteKind::connected;
        const Cost metric =
            std::min<Cost>(paths(place.topology).distance(vertex) + reach.metric, max_path_metric);

        if (in_topology && reach.prefix.is_host())
            offers_[reach.prefix].push_back({{place, reach.metric}, level == Level::one && reach.down});
        Best& best = table_[{reach.prefix, reach.mt_id}];
        if (!reach.advertisements.empty()) {
            if (owner != 0) best.own_words.push_back({place, owner, &reach});
            examination_.note(graphs_[level]->nodes()[vertex].id.system(), fragment, reach, owner != 0);
        }
        if (!best.consider(kind, metric, place)) return;
        // Of equal exits, one that has dropped the BIER sub-TLVs does not speak for the prefix.
        if (best.entries.empty() || (!best.has_bier() && !reach.advertisements.empty())) {
            best.entries = {&reach};
            best.chosen = place;
            best.owner = owner;
        } else if (best.chosen == place) {
            best.add_entry(reach);
        }
    }

    /// Calls `visit` with each other router that a topology of the level reaches.
    template <class Visit>
    void for_each_router(Level wanted, Visit visit) const {
        for (const auto& [key, index] : indexes_) {
            const auto& [level, mt_id, family] = key;
            if (level != wanted) continue;
            for (const Vertex vertex : paths(index).order()) {
                const LevelGraph::Node& node = graphs_[level]->nodes()[vertex];
                if (vertex != paths(index).root() && !node.id.is_pseudonode())
                    visit(node, mt_id, family, Place{index, vertex});
            }
        }
    }

    // ISO 10589 §7.2.9.2
    void find_other_areas() {
        if (settings_.levels != Levels::both) return;
        for_each_router(Level::two, [&](const LevelGraph::Node& node, MtId mt_id, Family, Place) {
            if (!share_an_area(node.traits().areas, settings_.areas))
                decision_.findings.attached.insert(mt_id);
        });
    }

    // ISO 10589 §7.2.9.1
    void add_default_routes() {
        for_each_router(Level::one, [&](const LevelGraph::Node& node, MtId mt_id, Family family,
                                        Place place) {
            const Membership membership = node.membership(mt_id);
            if (!membership.attached || membership.overload || decision_.findings.attached.contains(mt_id))
                return;
            table_[{IpPrefix{{family, {}}, 0}, mt_id}].consider(
                RouteKind::attached_default, paths(place.topology).distance(place.vertex), place);
        });
    }

    void add_route(const IpPrefix& prefix, const Best& best) {
        std::vector<Gateway> gateways;
        for (const Place& exit : best.exits) append(gateways, paths(exit.topology).gateways(exit.vertex));
        sort_unique(gateways);
        decision_.view.routes.push_back({prefix, best.metric, name_of(best.kind), std::move(gateways)});
    }

    void add_bfr(const IpPrefix& prefix, MtId mt_id, const Best& best) {
        underlay::View& view = decision_.view;
        if (view.announcements.empty() || view.announcements.back().prefix != prefix) {
            view.announcements.push_back({.prefix = prefix, .owner = best.owner});
            view.reach.emplace_back();
        }
        for (const IpReach* reach : best.entries)
            append(view.announcements.back().advertisements, reach->advertisements);
        if (!own_topologies_.contains(mt_id)) return;
        std::vector<Place>& identities = view.reach.back().identities;
        for (const OwnWord& word : best.own_words) {
            if (identities.empty() || identities.back() != word.place) identities.push_back(word.place);
        }
        append(view.reach.back().exits, best.exits);
    }

    // RFC 5302 §2, §3.3: only the routes that we use ourselves, and never back up what came down.
    void leak(const Best& best) {
        if (settings_.levels != Levels::both) return;
        const bool wanted_below =
            settings_.leak == Leak::all || (settings_.leak == Leak::bfr_prefixes && best.has_bier());
        const bool down = best.kind == RouteKind::level_two && wanted_below;
        if (!down && best.kind != RouteKind::level_one) return;
        for (const IpReach* reach : best.entries) {
            decision_.findings.leaked[down ? Level::one : Level::two].push_back(
                {reach->mt_id, reach->prefix, static_cast<uint32_t>(best.metric), down, reach->external,
                 readvertised_sub_tlvs(*reach)});
        }
    }

    void offer_own_leaks(Level into) {
        for (const IpReach& reach : decision_.findings.leaked[into]) {
            if (!reach.prefix.is_host()) continue;
            const Place root{topology(into, reach.mt_id, reach.prefix.family()), graphs_[into]->root()};
            offers_[reach.prefix].push_back({{root, reach.metric}, reach.down});
        }
    }

    // RFC 5302 §3.2: what was leaked down counts only in an area where nobody has the prefix.
    std::vector<underlay::Advertiser> advertisers_of(const IpPrefix& prefix) {
        const std::vector<Offer>& offers = offers_[prefix];
        std::set<uint32_t> home_topologies;
        for (const auto& [advertiser, leaked_down] : offers) {
            if (!leaked_down) home_topologies.insert(advertiser.place.topology);
        }
        std::vector<underlay::Advertiser> advertisers;
        for (const auto& [advertiser, leaked_down] : offers) {
            if (!leaked_down || !home_topologies.contains(advertiser.place.topology))
                advertisers.push_back(advertiser);
        }
        sort_unique(advertisers);
        return advertisers;
    }

    const Settings& settings_;
    std::set<MtId> own_topologies_;
    BierExamination examination_;
    PerLevel<std::optional<LevelGraph>> graphs_;
    std::map<TopologyKey, uint32_t> indexes_;
    std::map<std::pair<IpPrefix, MtId>, Best> table_;
    std::map<IpPrefix, std::vector<Offer>> offers_;
    Decision decision_;
};

}  // namespace

Decision decide(const Instance& instance, const Circuits& circuits, PerLevel<const Database*> databases) {
    return DecisionProcess(instance, circuits, databases).run();
}

}  // namespace bierd::isis
