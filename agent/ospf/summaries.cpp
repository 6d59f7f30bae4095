#include "ospf/summaries.h"

#include <algorithm>

#include "ospf/description.h"

namespace bierd::ospf {
namespace {

/// A border router that is drained or cut off from the backbone would draw traffic that it can only send
/// back. It keeps its default route as a last resort.
uint32_t default_route_cost(const Instance& instance, const RoutingTable& table, const AreaSettings& stub) {
    const bool last_resort = instance.settings.stub_router || !table.has_backbone_neighbor();
    return std::min(stub.default_cost + (last_resort ? UINT16_MAX : 0), ls_infinity - 1);
}

/// The number comes from the prefix alone, so that it outlives a restart (RFC 5187 §3.1).
uint32_t take_number(const IpPrefix& prefix, std::set<uint32_t>& taken) {
    constexpr uint32_t range = (1U << 24) - first_shared_number;
    uint32_t hash = 2166136261U ^ prefix.length;  // FNV-1a
    for (const uint8_t byte : prefix.address.bytes()) hash = hash * 16777619U ^ byte;
    hash %= range;
    while (!taken.insert(hash).second) hash = (hash + 1) % range;
    return first_shared_number + hash;
}

}  // namespace

Summaries summarise(const Instance& instance, std::span<const AreaGraph> graphs,
                    std::span<const RoutingTable> tables, const BierIndex& bier, uint32_t into) {
    const AreaSettings& settings = graphs[into].area().settings;
    const IpPrefix default_route{IpAddress(instance.family(), {}), 0};
    std::map<IpPrefix, OwnPrefix> prefixes;
    std::map<RouterId, BoundaryContent> boundaries;

    for (const RoutingTable& table : tables) {
        for_each_prefix(table.paths(), [&](std::span<const Path> paths) {
            if (!table.is_summarised(paths, into)) return;
            const Path& best = paths.front();
            OwnPrefix& own = prefixes[best.prefix];
            own.prefix = best.prefix;
            own.metrics.offer(table.mt_id(), best.cost);
            if (!own.bier && table.is_own(best)) add_own_bier(instance, own);
            if (own.bier) return;
            if (const BierClaim* claim = bier.claim_for(paths)) {
                own.bier = BierContent{.prefix = own.prefix,
                                       .is_node = claim->content->is_node,
                                       .sub_tlvs = claim->content->sub_tlvs};
            }
        });
        // RFC 2328 §12.4.3.1
        if (settings.stub) {
            prefixes[default_route].prefix = default_route;
            prefixes[default_route].metrics.offer(table.mt_id(),
                                                  default_route_cost(instance, table, settings));
            continue;
        }
        for_each_prefix(table.boundary_paths(), [&](std::span<const Path> paths) {
            if (!table.is_summarised(paths, into)) return;
            const RouterId id{paths.front().prefix.address.to_u32()};
            BoundaryContent& boundary = boundaries[id];
            boundary.router = id;
            boundary.options = paths.front().options;
            boundary.metrics.offer(table.mt_id(), paths.front().cost);
        });
    }

    Summaries summaries;
    std::set<uint32_t> taken;
    for (auto& [prefix, own] : prefixes) {
        if (own.number == 0) own.number = take_number(prefix, taken);
        summaries.prefixes.push_back(std::move(own));
    }
    for (auto& [id, boundary] : boundaries) summaries.boundaries.push_back(std::move(boundary));
    return summaries;
}

}  // namespace bierd::ospf
