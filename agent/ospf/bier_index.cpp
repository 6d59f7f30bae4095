#include "ospf/bier_index.h"

#include <algorithm>

namespace bierd::ospf {

BierIndex::BierIndex(const Instance& instance, std::span<const AreaGraph> graphs) {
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
}

const BierClaim* BierIndex::claim_for(std::span<const Path> paths) const {
    for (const Path& path : paths) {
        for (const BierClaim& claim :
             std::ranges::equal_range(claims_, path.prefix, {}, &BierClaim::prefix)) {
            if (claim.router == path.advertiser &&
                (claim.area == path.area || path.type >= PathType::external_1))
                return &claim;
        }
    }
    return nullptr;
}

}  // namespace bierd::ospf
