#include "ospf/bier_index.h"

#include <algorithm>

namespace bierd::ospf {

namespace {

bool is_reached(RouterId router, std::span<const AreaGraph> graphs, std::span<const RoutingTable> tables) {
    for (uint32_t area = 0; area < graphs.size(); ++area) {
        const auto vertex = graphs[area].find(Node::of(router));
        const auto reaches = [&](const RoutingTable& table) { return table.tree(area).reaches(*vertex); };
        if (vertex && std::ranges::any_of(tables, reaches)) return true;
    }
    return false;
}

bool is_of_own_prefix(const BierClaim& claim, std::span<const RoutingTable> tables) {
    // A border router's own prefix is an inter-area one in its other areas, and only its flags tell.
    if (claim.content->is_attached && claim.content->is_node) return true;
    const auto is_its_stub = [&](const Path& path) {
        return path.type == PathType::intra_area && path.area == claim.area &&
               path.advertiser == claim.router;
    };
    return !claim.content->is_summary && std::ranges::any_of(tables, [&](const RoutingTable& table) {
        return std::ranges::any_of(table.choices_for(claim.prefix), is_its_stub);
    });
}

}  // namespace

BierIndex::BierIndex(const Instance& instance, std::span<const AreaGraph> graphs,
                     std::span<const RoutingTable> tables) {
    const auto collect = [&](const Database& database, std::optional<uint32_t> area) {
        for (const auto& [key, entry] : database.entries()) {
            if (key.router == instance.router_id) continue;
            for (const BierContent& content : entry.lsa.content.bier)
                claims_.push_back({content.prefix, area, key.router, &content});
        }
    };
    for (uint32_t area = 0; area < graphs.size(); ++area) collect(graphs[area].area().database, area);
    collect(instance.as_database, std::nullopt);

    // RFC 7684 §2.1: of one router's TLVs for a prefix, the first in the LSA with the lowest ID counts.
    const auto source = [](const BierClaim& claim) {
        return std::tie(claim.prefix, claim.area, claim.router);
    };
    std::ranges::stable_sort(claims_, {}, source);
    claims_.erase(std::ranges::unique(claims_, {}, source).begin(), claims_.end());
    std::erase_if(claims_, [](const BierClaim& claim) { return claim.content->sub_tlvs.empty(); });
    find_owners(graphs, tables);
}

void BierIndex::find_owners(std::span<const AreaGraph> graphs, std::span<const RoutingTable> tables) {
    for (BierClaim& claim : claims_) {
        claim.is_live = is_reached(claim.router, graphs, tables);
        claim.is_owner = claim.is_live && is_of_own_prefix(claim, tables);
        if (claim.is_owner) owners_.insert(claim.router);
    }
    // freeRtr flags nothing. For want of a better sign, the prefix that equals its router ID is its own.
    for (BierClaim& claim : claims_) {
        if (!claim.is_live || !claim.content->is_unflagged_summary() || is_bfr(claim.router) ||
            claim.prefix != IpPrefix::host(IpAddress::v4(claim.router.value)) ||
            std::ranges::any_of(claims_on(claim.prefix), &BierClaim::is_owner))
            continue;
        claim.is_owner = true;
        owners_.insert(claim.router);
    }
}

std::span<const BierClaim> BierIndex::claims_on(const IpPrefix& prefix) const {
    const auto found = std::ranges::equal_range(claims_, prefix, {}, &BierClaim::prefix);
    return {found.begin(), found.end()};
}

const BierClaim* BierIndex::claim_for(std::span<const Path> paths) const {
    if (paths.empty()) return nullptr;
    const auto claims = claims_on(paths.front().prefix);
    for (const Path& path : paths) {
        for (const BierClaim& claim : claims) {
            if (claim.router == path.advertiser &&
                (claim.area == path.area || path.type >= PathType::external_1))
                return &claim;
        }
    }
    // The address of a point-to-point neighbour is also a stub of the router at the other end (RFC 2328
    // §12.4.1.1), which may be the nearer and says nothing about BIER.
    for (const Path& path : paths) {
        for (const BierClaim& claim : claims) {
            if (path.type == PathType::intra_area && claim.is_owner && claim.area == path.area) return &claim;
        }
    }
    return nullptr;
}

}  // namespace bierd::ospf
