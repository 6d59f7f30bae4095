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
    /// The router is reached. The LSAs of one that is gone linger for an hour, and prove nothing.
    bool is_live = false;
    /// The router is reached, and is the BFR itself. Otherwise it only passes the advertisement on.
    bool is_owner = false;
};

class BierIndex {
public:
    BierIndex(const Instance& instance, std::span<const AreaGraph> graphs,
              std::span<const RoutingTable> tables);

    /// Sorted by prefix. Each has a BIER sub-TLV.
    std::span<const BierClaim> claims() const { return claims_; }
    /// RFC 8444 §2.3: the one that goes with these best paths to a prefix, or null.
    const BierClaim* claim_for(std::span<const Path> paths) const;
    /// Whether some BFR-prefix is known to be this router's own.
    bool is_bfr(RouterId router) const { return owners_.contains(router); }

private:
    std::span<const BierClaim> claims_on(const IpPrefix& prefix) const;
    void find_owners(std::span<const AreaGraph> graphs, std::span<const RoutingTable> tables);

    std::vector<BierClaim> claims_;
    std::set<RouterId> owners_;
};

}  // namespace bierd::ospf
