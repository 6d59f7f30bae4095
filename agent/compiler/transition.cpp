#include "compiler/transition.h"

#include <algorithm>
#include <map>

#include "compiler/builder.h"
#include "compiler/terrain.h"

namespace bierd::compiler {
namespace {

using Choices = std::vector<PathChoice>;

bool has_backups(const bier::Bifts& bifts) {
    return std::ranges::any_of(bifts.path_sets, [](const auto& paths) {
        return std::ranges::any_of(paths, [](const bier::Path& path) { return path.backup.has_value(); });
    });
}

/// Many entries share their paths, so each set of them is unpacked and stored once.
class PathSets {
public:
    PathSets(const bier::Bifts& bifts, PathSetBuilder& builder)
        : bifts_(bifts),
          builder_(builder),
          choices_(bifts.path_sets.size()),
          stored_(bifts.path_sets.size()) {}

    const Choices& of(const bier::Entry& entry) {
        if (!choices_[entry.paths]) choices_[entry.paths] = choices_of(bifts_, entry);
        return *choices_[entry.paths];
    }

    uint32_t store(const bier::Entry& entry) {
        if (!stored_[entry.paths]) stored_[entry.paths] = builder_.add(of(entry));
        return *stored_[entry.paths];
    }

private:
    const bier::Bifts& bifts_;
    PathSetBuilder& builder_;
    std::vector<std::optional<Choices>> choices_;
    std::vector<std::optional<uint32_t>> stored_;
};

/// `next`, with the paths of `current` for each entry where keep(table, entry, old paths, new paths) says so.
template <class Keep>
bier::Tables merge_tables(const bier::Tables& next, const bier::Tables& current, Keep keep) {
    bier::Tables merged = next;
    for (size_t at = 0; at < next.size(); ++at) {
        const bier::Bifts& fresh = next[at];
        const bier::Bifts* old = bier::find_bifts(current, fresh.sub_domain, fresh.bsl);
        if (old == nullptr || !has_backups(*old)) continue;
        PathSetBuilder builder(merged[at]);
        PathSets now(fresh, builder);
        PathSets then(*old, builder);
        for (const bier::Entry& entry : fresh.entries) {
            const bier::Entry* before = old->find(entry.bfr_id);
            const bool keeps = before != nullptr && before->bfr_prefix == entry.bfr_prefix &&
                               keep(fresh, entry, then.of(*before), now.of(entry));
            merged[at].entries.push_back(
                {entry.bfr_id, entry.bfr_prefix, keeps ? then.store(*before) : now.store(entry)});
        }
    }
    return merged;
}

/// Judges old repairs by a new view.
class RepairJudge {
public:
    explicit RepairJudge(const Network& network) : network_(network), terrain_(network.view) {
        for (size_t at = 0; at < network.view.announcements.size(); ++at)
            reach_.emplace(network.view.announcements[at].prefix.address, &network.view.reach[at]);
    }

    bool may_stay(const PathChoice& path, const IpAddress& bfer) {
        const bier::NextHop& repair = *path.backup;
        if (!reach_.contains(repair.bfr_nbr) || !reach_.contains(bfer)) return false;
        const underlay::Reach& release = *reach_.at(repair.bfr_nbr);
        const underlay::Reach& destination = *reach_.at(bfer);
        if (repair.tunnel &&
            terrain_.judge_tunnel(repair.gateway, release, std::nullopt) != Terrain::Way::safe)
            return false;
        return std::ranges::any_of(destination.exits, [&](const underlay::Place& exit) {
            if (network_.view.topologies[exit.topology].mt_id != network_.sub_domain.mt_id) return false;
            Terrain::Area& area = terrain_.area(exit.topology);
            const auto vertex = area.owner_of(release);
            if (!vertex || (!repair.tunnel && area.neighbor_at(repair.gateway) == nullptr)) return false;
            const underlay::Cost ours = area.distance(area.paths().root(), destination);
            const underlay::Cost onward = area.distance(*vertex, destination);
            // A repair of the link alone counts on the router behind it, whose death the view may not show
            // yet.
            return onward < ours && (path.protects_node || area.paths().distance(*vertex) + onward == ours);
        });
    }

private:
    const Network& network_;
    Terrain terrain_;
    std::map<IpAddress, const underlay::Reach*> reach_;
};

}  // namespace

bier::Tables keep_repairs(const bier::Tables& next, const bier::Tables& current,
                          const std::set<Gateway>& down, std::span<const Network> networks) {
    const auto has_failed = [&](const PathChoice& path) { return down.contains(path.primary.gateway); };
    const auto is_lost = [&](const PathChoice& path) {
        return has_failed(path) && (!path.backup || down.contains(path.backup->gateway));
    };
    std::map<bier::SubDomainId, RepairJudge> judges;
    const auto judge_of = [&](bier::SubDomainId id) -> RepairJudge& {
        const auto network =
            std::ranges::find(networks, id, [](const Network& one) { return one.sub_domain.id; });
        return judges.try_emplace(id, *network).first->second;
    };
    const auto keep = [&](const bier::Bifts& bifts, const bier::Entry& entry, const Choices& then,
                          const Choices& now) {
        if (now.empty() || std::ranges::none_of(then, has_failed) || std::ranges::any_of(then, is_lost))
            return false;
        // The new view has not yet heard of the failure.
        if (std::ranges::any_of(now, is_lost)) return true;
        return std::ranges::all_of(then, [&](const PathChoice& path) {
            const bier::NextHop& taken = has_failed(path) ? *path.backup : path.primary;
            return std::ranges::count(now, taken, &PathChoice::primary) != 0 ||
                   (has_failed(path) && judge_of(bifts.sub_domain).may_stay(path, entry.bfr_prefix));
        });
    };
    return merge_tables(next, current, keep);
}

bier::Tables keep_backups(const bier::Tables& next, const bier::Tables& current) {
    return merge_tables(
        next, current, [](const bier::Bifts&, const bier::Entry&, const Choices& then, const Choices& now) {
            return std::ranges::equal(then, now, {}, &PathChoice::primary, &PathChoice::primary);
        });
}

}  // namespace bierd::compiler
