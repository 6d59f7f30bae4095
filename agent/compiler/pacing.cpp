#include "compiler/pacing.h"

#include <algorithm>
#include <map>

namespace bierd::compiler {
namespace {

struct Nearness {
    underlay::Cost cost = underlay::unreachable;
    std::vector<Gateway> gateways;
    unsigned routers_between = 0;
};

/// By prefix and MT-ID.
std::map<std::pair<IpPrefix, uint16_t>, Nearness> nearness_of_bfrs(const underlay::View& view) {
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
    std::map<std::pair<IpPrefix, uint16_t>, Nearness> nearness;
    for (size_t at = 0; at < view.announcements.size(); ++at) {
        const underlay::Reach& reach = view.reach[at];
        for (const underlay::Place& exit : reach.exits) {
            const underlay::Topology& topology = view.topologies[exit.topology];
            const auto advertiser = std::ranges::find(reach.advertisers, exit, &underlay::Advertiser::place);
            Nearness& near = nearness[{view.announcements[at].prefix, topology.mt_id}];
            near.cost = topology.paths.distance(exit.vertex) +
                        (advertiser != reach.advertisers.end() ? advertiser->cost : 0);
            append(near.gateways, topology.paths.gateways(exit.vertex));
            sort_unique(near.gateways);
            near.routers_between =
                std::max(near.routers_between, std::max(hops[exit.topology][exit.vertex], 1U) - 1);
        }
    }
    return nearness;
}

}  // namespace

std::optional<unsigned> rank_of_news(const underlay::View& next, const underlay::View& current) {
    if (next.topologies.empty() || next.announcements != current.announcements) return 0;
    const auto before = nearness_of_bfrs(current);
    const auto after = nearness_of_bfrs(next);
    if (after.size() != before.size()) return 0;
    std::optional<unsigned> rank;
    for (const auto& [prefix, now] : after) {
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
