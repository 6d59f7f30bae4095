// Ties the BIER sub-TLVs in the databases to the routes of their prefixes.
#pragma once

#include "ospf/routing_table.h"

namespace bierd::ospf {

/// What one other router says about one prefix.
struct BierClaim {
    IpPrefix prefix;
    std::optional<uint32_t> area;  ///< An index into the graphs. Missing for an LSA of AS scope.
    RouterId router;
    const BierContent* content = nullptr;
};

class BierIndex {
public:
    BierIndex(const Instance& instance, std::span<const AreaGraph> graphs);

    /// Sorted by prefix. Each has a BIER sub-TLV.
    std::span<const BierClaim> claims() const { return claims_; }
    /// RFC 8444 §2.3: that of the router which advertises one of these paths, or null.
    const BierClaim* claim_for(std::span<const Path> paths) const;

private:
    std::vector<BierClaim> claims_;
};

}  // namespace bierd::ospf
