#pragma once

#include <optional>
#include <span>

#include "bier/sub_domain.h"
#include "bier/validation.h"
#include "compiler/compiler.h"

namespace bierd::compiler {

/// What is being compiled: one sub-domain and BSL, for a run of sets in which the same routers can take part.
struct Scope {
    const bier::SubDomain& sub_domain;
    const underlay::View& view;
    /// The routers that count as BFRs in the sub-domain.
    std::span<const bier::Bfr* const> members;
    const FirstHops& first_hops;
    bier::Bsl bsl;
    unsigned first_si = 0;

    /// A router that has none of our types counts as a non-BFR. But where there is no way past it, as when it
    /// is the BFER, a copy of its type is better than none.
    bool shares_a_type(std::span<const bier::Encapsulation> theirs) const;
    /// In the first of our types that the router has, or else in its own. Nothing if we cannot send to it.
    std::optional<bier::NextHop> next_hop(const IpAddress& bfr_nbr,
                                          std::span<const bier::Encapsulation> theirs, const Gateway& gateway,
                                          bool tunnelled) const;
    /// For each vertex of a topology, the member that it is, or nullptr.
    std::vector<const bier::Bfr*> members_by_vertex(uint32_t topology) const;
};

bool has_bsl(const bier::Bfr& bfr, bier::Bsl bsl);

}  // namespace bierd::compiler
