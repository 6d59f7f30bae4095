#include "compiler/compiler.h"

#include <algorithm>
#include <set>

#include "compiler/builder.h"
#include "compiler/protection.h"
#include "compiler/reparenting.h"

namespace bierd::compiler {
namespace {

/// Finds the paths to each BFER of one Scope, and with a terrain their backups.
class PathFinder {
public:
    PathFinder(const Scope& scope, PathSetBuilder& builder, Terrain* terrain)
        : scope_(scope), builder_(builder), branches_(scope.view.topologies.size()) {
        for (uint32_t topology = 0; topology < branches_.size(); ++topology) {
            const underlay::Topology& known = scope.view.topologies[topology];
            if (known.mt_id != scope.sub_domain.mt_id) continue;
            branches_[topology] = reparent(scope, topology, sets_);
            if (terrain != nullptr) protections_.try_emplace(topology, scope, topology, *terrain);
        }
    }

    uint32_t paths_to(const bier::Bfr& bfer) {
        const underlay::Reach& reach = scope_.view.reach[bfer.announcement];
        if (!reach.neighbors.empty()) return builder_.add(named_paths(reach));
        // A border router may leave the encapsulations out, so to have none is no sign of anything.
        if (!bfer.encapsulations.empty() && !has_bsl(bfer, scope_.bsl)) return PathSetBuilder::no_paths;

        BranchSets::Handle branches = BranchSets::empty;
        for (const underlay::Place& exit : reach.exits) {
            if (!branches_[exit.topology].empty())
                branches = sets_.unite(branches, branches_[exit.topology][exit.vertex]);
        }
        if (branches < shared_.size() && shared_[branches]) return *shared_[branches];

        const uint32_t paths = builder_.add(tree_paths(bfer, sets_[branches]));
        if (protections_.empty() && std::ranges::all_of(sets_[branches], &Branch::bfr_nbr)) {
            shared_.resize(sets_.size());
            shared_[branches] = paths;
        }
        return paths;
    }

private:
    std::vector<PathChoice> named_paths(const underlay::Reach& reach) const {
        std::vector<PathChoice> choices;
        std::vector<PathChoice> foreign;
        for (const underlay::NamedNeighbor& neighbor : reach.neighbors) {
            if (neighbor.sub_domain != scope_.sub_domain.id) continue;
            for (const Gateway& gateway : neighbor.gateways) {
                const auto hop =
                    scope_.next_hop(neighbor.bfr_nbr, neighbor.encapsulations, gateway, !neighbor.connected);
                if (hop)
                    (scope_.shares_a_type(neighbor.encapsulations) ? choices : foreign)
                        .push_back({.primary = *hop});
            }
        }
        return choices.empty() ? foreign : choices;
    }

    std::vector<PathChoice> tree_paths(const bier::Bfr& bfer, const std::vector<Branch>& branches) {
        std::vector<PathChoice> choices;
        for (const Branch& branch : branches) {
            // Where no BFR is known on the path, the tunnel goes all the way.
            const bier::Bfr& nbr = branch.bfr_nbr != nullptr ? *branch.bfr_nbr : bfer;
            const bool tunnelled = branch.state != Branch::State::direct;
            for (const Gateway& gateway :
                 tunnelled ? first_hops_to(nbr, branch) : std::vector{branch.gateway}) {
                const auto hop = scope_.next_hop(nbr.prefix.address, nbr.encapsulations, gateway, tunnelled);
                if (hop) choices.push_back({.primary = *hop});
            }
        }
        if (!protections_.empty()) protect(choices, scope_.view.reach[bfer.announcement]);
        return choices;
    }

    /// The tree toward the BFER need not be the unicast route to the tunnel's end: that may lie in another
    /// area or topology. With no route at all, the tree is the best guess.
    std::vector<Gateway> first_hops_to(const bier::Bfr& end, const Branch& branch) const {
        std::vector<Gateway> hops =
            scope_.first_hops ? scope_.first_hops(end.prefix.address) : std::vector<Gateway>();
        if (hops.empty()) hops.push_back(branch.gateway);
        return hops;
    }

    void protect(std::vector<PathChoice>& paths, const underlay::Reach& reach) {
        for (PathChoice& path : paths) {
            for (const underlay::Place& exit : reach.exits) {
                const auto protection = protections_.find(exit.topology);
                if (protection != protections_.end() && !path.backup) protection->second.protect(path, reach);
            }
            // Another of the equal paths will always do, though it may lie in another area.
            for (const PathChoice& other : paths) {
                if (!path.backup && other.primary.gateway.interface != path.primary.gateway.interface)
                    path.backup = other.primary;
            }
        }
    }

    const Scope& scope_;
    PathSetBuilder& builder_;
    BranchSets sets_;
    std::vector<std::vector<BranchSets::Handle>> branches_;  ///< By topology and vertex.
    std::vector<std::optional<uint32_t>>
        shared_;  ///< Entry::paths by branch set, where the BFER plays no part.
    std::map<uint32_t, Protection> protections_;
};

/// The sets at which some router's range has run out, so that it counts as a non-BFR from there on.
std::set<unsigned> scope_starts(const Scope& scope) {
    std::set<unsigned> starts;
    unsigned latest = 0;
    const auto add = [&](const std::vector<bier::Encapsulation>& ranges) {
        for (const bier::Encapsulation& range : ranges) {
            if (range.bsl == scope.bsl && range.max_si + 1U != latest)
                starts.insert(latest = range.max_si + 1U);
        }
    };
    for (const bier::Bfr* member : scope.members) {
        add(member->encapsulations);
        for (const underlay::NamedNeighbor& neighbor : scope.view.reach[member->announcement].neighbors)
            add(neighbor.encapsulations);
    }
    return starts;
}

/// `scope.members` is sorted by BFR-id.
void fill_entries(bier::Bifts& bifts, Scope scope, Terrain* terrain) {
    PathSetBuilder builder(bifts);
    const std::set<unsigned> starts = scope_starts(scope);
    const unsigned sets = bifts.set_count();
    std::optional<PathFinder> finder;
    unsigned scope_end = 0;

    bifts.entries.reserve(scope.members.size() + 1);
    for (const bier::Bfr* member : scope.members) {
        if (!member->is_bfer) continue;
        const unsigned si = bifts.bsl.set_of(member->bfr_id);
        if (si >= sets) break;
        if (si >= scope_end) {
            const auto next_start = starts.upper_bound(si);
            scope_end = next_start == starts.end() ? sets : *next_start;
            scope.first_si = si;
            finder.emplace(scope, builder, terrain);
        }
        bifts.entries.push_back({member->bfr_id, member->prefix.address, finder->paths_to(*member)});
    }
    if (bifts.own_id != bier::no_bfr_id && bifts.bsl.set_of(bifts.own_id) < sets) {
        bifts.entries.insert(std::ranges::lower_bound(bifts.entries, bifts.own_id, {}, &bier::Entry::bfr_id),
                             {bifts.own_id, bifts.own_prefix, PathSetBuilder::no_paths});
    }
}

// RFC 8279 §6.10.1
bier::Bsl imposition_bsl(const bier::SubDomain& sub_domain, std::span<const bier::Bfr> bfrs) {
    const bier::Bsl provisioned = sub_domain.encapsulations.front().bsl;
    const auto passes = [&](bier::Bsl bsl) { return lacking_bsl(sub_domain, bfrs, bsl).empty(); };
    const auto fallback = sub_domain.fallback_bsl;
    return fallback && !passes(provisioned) && passes(*fallback) ? *fallback : provisioned;
}

}  // namespace

bier::Tables compile(const bier::SubDomain& sub_domain, const underlay::View& view,
                     std::span<const bier::Bfr> bfrs, Backups backups, const FirstHops& first_hops) {
    std::vector<const bier::Bfr*> members;
    members.reserve(bfrs.size());
    bier::BfrId own_id = sub_domain.bfr_id;
    for (const bier::Bfr& bfr : bfrs) {
        if (bfr.sub_domain != sub_domain.id) continue;
        if (bfr.is_bfr) members.push_back(&bfr);
        // RFC 8279 §5: nobody wins a duplicate, not even we.
        if (bfr.bfr_id == own_id &&
            (bfr.is_bfer || (bfr.ignored && bfr.ignored->reason == bier::Fault::duplicate_bfr_id)))
            own_id = bier::no_bfr_id;
    }
    std::ranges::stable_sort(members, {}, [](const bier::Bfr* member) { return member->bfr_id.value; });

    Terrain terrain(view);
    const bool protect = backups == Backups::with && sub_domain.fast_reroute;
    const bier::Bsl imposed = imposition_bsl(sub_domain, bfrs);
    bier::Tables tables;
    for (const bier::Encapsulation& first_of_bsl : sub_domain.encapsulations) {
        const bier::Bsl bsl = first_of_bsl.bsl;
        if (bier::find_bifts(tables, sub_domain.id, bsl) != nullptr) continue;
        bier::Bifts& bifts = tables.emplace_back(bier::Bifts{.sub_domain = sub_domain.id,
                                                             .bsl = bsl,
                                                             .own_prefix = sub_domain.bfr_prefix.address,
                                                             .own_id = own_id,
                                                             .imposes = bsl == imposed,
                                                             .ttl = sub_domain.ttl,
                                                             .ecmp = sub_domain.ecmp});
        std::ranges::copy_if(sub_domain.encapsulations, std::back_inserter(bifts.encapsulations),
                             [&](const bier::Encapsulation& own) { return own.bsl == bsl; });
        fill_entries(bifts, {sub_domain, view, members, first_hops, bsl}, protect ? &terrain : nullptr);
    }
    return tables;
}

std::vector<const bier::Bfr*> lacking_bsl(const bier::SubDomain& sub_domain, std::span<const bier::Bfr> bfrs,
                                          bier::Bsl bsl) {
    std::vector<const bier::Bfr*> lacking;
    for (const bier::Bfr& bfr : bfrs) {
        if (bfr.sub_domain == sub_domain.id && bfr.is_bfr && !bfr.encapsulations.empty() &&
            !has_bsl(bfr, bsl))
            lacking.push_back(&bfr);
    }
    return lacking;
}

}  // namespace bierd::compiler
