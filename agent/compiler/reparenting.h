// RFC 8279 §6.9. Re-parenting the children of non-BFRs, again and again, leaves the root with the first BFR
// of each shortest path as its children. So one pass in SPF order hands that first BFR down the tree.
#pragma once

#include "base/set_pool.h"
#include "compiler/scope.h"

namespace bierd::compiler {

/// The start of the shortest paths that share a first hop and a first BFR.
struct Branch {
    enum class State : uint8_t {
        leaving,    ///< It has met no router yet.
        searching,  ///< It has met only non-BFRs.
        bypassing,  ///< The simpler variant: it has met a non-BFR, and looks no further.
        direct,     ///< Its first router is the BFR-NBR.
        tunnelled,  ///< The BFR-NBR lies behind non-BFRs.
    };

    Gateway gateway;
    State state = State::leaving;
    const bier::Bfr* bfr_nbr = nullptr;

    auto operator<=>(const Branch&) const = default;
};

using BranchSets = SetPool<Branch>;

/// The branches that lead to each vertex of a topology.
std::vector<BranchSets::Handle> reparent(const Scope& scope, uint32_t topology, BranchSets& sets);

}  // namespace bierd::compiler
