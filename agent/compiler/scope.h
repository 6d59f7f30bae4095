#pragma once

#include <optional>
#include <span>

#include "bier/sub_domain.h"
#include "bier/validation.h"
#include "underlay/view.h"

namespace bierd::compiler {

/// What is being compiled: one sub-domain and BSL, for a run of sets in which the same routers can take part.
struct Scope {
    const bier::SubDomain& sub_domain;
    const underlay::View& view;
    /// The routers that count as BFRs in the sub-domain.
    std::span<const bier::Bfr* const> members;
    bier::Bsl bsl;
    unsigned first_si = 0;

    /// The range in which we would send to a router: of the first of our types that it shares.
    const bier::Encapsulation* shared_range(std::span<const bier::Encapsulation> theirs) const;
    /// Nothing if we cannot send to that router.
    std::optional<bier::NextHop> next_hop(const IpAddress& bfr_nbr,
                                          std::span<const bier::Encapsulation> theirs, const Gateway& gateway,
                                          bool tunnelled) const;
    /// For each vertex of a topology, the member that it is, or nullptr.
    std::vector<const bier::Bfr*> members_by_vertex(uint32_t topology) const;
};

bool has_bsl(const bier::Bfr& bfr, bier::Bsl bsl);

}  // namespace bierd::compiler
