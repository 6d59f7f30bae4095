#include "compiler/transition.h"

#include <algorithm>
#include <map>

#include "compiler/builder.h"

namespace bierd::compiler {
namespace {

using Choices = std::vector<PathChoice>;

/// `next`, with the paths of `current` for each entry where keep(old paths, new paths) says so.
template <class Keep>
bier::Tables merge_tables(const bier::Tables& next, const bier::Tables& current, Keep keep) {
    bier::Tables merged = next;
    for (size_t at = 0; at < next.size(); ++at) {
        const bier::Bifts& fresh = next[at];
        const bier::Bifts* old = bier::find_bifts(current, fresh.sub_domain, fresh.bsl);
        if (old == nullptr || std::ranges::none_of(old->path_sets, [](const auto& paths) {
                return std::ranges::any_of(paths,
                                           [](const bier::Path& path) { return path.backup.has_value(); });
            })) {
            continue;
        }
        PathSetBuilder builder(merged[at]);
        std::map<std::pair<uint32_t, uint32_t>, uint32_t> decided;
        for (bier::Entry entry : fresh.entries) {
            const bier::Entry* before = old->find(entry.bfr_id);
            if (before != nullptr && before->bfr_prefix != entry.bfr_prefix) before = nullptr;
            const auto [decision, is_new] =
                decided.try_emplace({entry.paths, before != nullptr ? before->paths : UINT32_MAX});
            if (is_new) {
                const Choices now = choices_of(fresh, entry);
                const Choices then = before != nullptr ? choices_of(*old, *before) : Choices{};
                decision->second = builder.add(keep(then, now) ? then : now);
            }
            entry.paths = decision->second;
            merged[at].entries.push_back(entry);
        }
    }
    return merged;
}

struct Nearness {
    underlay::Cost cost = underlay::unreachable;
    std::vector<Gateway> gateways;
    unsigned routers_between = 0;
};

std::map<IpPrefix, Nearness> nearness_of_bfrs(const underlay::View& view) {
    std::vector<std::vector<unsigned>> hops;
    for (const underlay::Topology& topology : view.topologies) {
        std::vector<unsigned>& count = hops.emplace_back(topology.paths.graph().size());
        for (const underlay::Vertex vertex : topology.paths.order()) {
            const unsigned step =
                topology.paths.graph().kind(vertex) == underlay::VertexKind::network ? 0 : 1;
            topology.paths.for_each_parent(vertex, [&](const underlay::Edge& edge) {
                count[vertex] = count[vertex] == 0 ? count[edge.from] + step
                                                   : std::min(count[vertex], count[edge.from] + step);
            });
        }
    }
    std::map<IpPrefix, Nearness> nearness;
    for (size_t at = 0; at < view.announcements.size(); ++at) {
        if (view.reach[at].exits.empty()) continue;
        const auto [topology, vertex] = view.reach[at].exits.front();
        const underlay::ShortestPaths& paths = view.topologies[topology].paths;
        nearness[view.announcements[at].prefix] = {paths.distance(vertex), paths.gateways(vertex),
                                                   std::max(hops[topology][vertex], 1U) - 1};
    }
    return nearness;
}

}  // namespace

bier::Tables keep_repairs(const bier::Tables& next, const bier::Tables& current,
                          const std::set<Gateway>& down, std::span<const Network> /*networks*/) {
    const auto failed = [&](const PathChoice& path) { return down.contains(path.primary.gateway); };
    const auto lost = [&](const PathChoice& path) {
        return failed(path) && (!path.backup || down.contains(path.backup->gateway));
    };
    return merge_tables(next, current, [&](const Choices& then, const Choices& now) {
        return !now.empty() && std::ranges::any_of(then, failed) && std::ranges::none_of(then, lost);
    });
}

bier::Tables keep_backups(const bier::Tables& next, const bier::Tables& current) {
    return merge_tables(next, current, [](const Choices& then, const Choices& now) {
        return std::ranges::equal(then, now, {}, &PathChoice::primary, &PathChoice::primary);
    });
}

std::optional<unsigned> rank_of_news(const underlay::View& next, const underlay::View& current) {
    if (next.topologies.empty() || next.announcements != current.announcements) return 0;
    const auto before = nearness_of_bfrs(current);
    std::optional<unsigned> rank;
    for (const auto& [prefix, now] : nearness_of_bfrs(next)) {
        const auto then = before.find(prefix);
        if (then == before.end() || now.cost > then->second.cost) return 0;
        if (now.cost == then->second.cost) {
            if (now.gateways == then->second.gateways) continue;
            if (!std::ranges::includes(now.gateways, then->second.gateways)) return 0;
        }
        rank = std::min(rank.value_or(now.routers_between), now.routers_between);
    }
    return rank;
}

}  // namespace bierd::compiler
