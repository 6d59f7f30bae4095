// Follows the routers' BIFTs, to see where a packet would go.
#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "bierlab/inspect/router_state.h"

namespace bierd::lab {

/// One copy, from one BFR to the next.
struct Branch {
    const Node* from = nullptr;
    const Node* to = nullptr;
    std::string interface;  ///< At `from`.
    bool tunnel = false;
    std::vector<bier::BfrId> bits;
};

struct Tree {
    std::vector<Branch> branches;
    /// Bits that reach a router with no next hop for them.
    std::vector<std::pair<const Node*, bier::BfrId>> dead_ends;
};

using BiftSource = std::function<std::vector<BiftEntry>(const Node&)>;

/// Takes the first of several equal next hops.
Tree follow_bifts(const Topology& lab, const BiftSource& bifts, const Node& ingress,
                  const Membership& membership, const std::set<bier::BfrId>& bits);

/// From a router or a host, to routers, hosts or BFR-ids, in the ingress router's first sub-domain.
Tree replication_tree(const Lab& lab, const std::string& from, const std::string& to);

/// The pairs of routers, by index, that some BIFT joins by a tunnel.
std::set<std::pair<size_t, size_t>> tunnels_in(const Lab& lab);

}  // namespace bierd::lab
