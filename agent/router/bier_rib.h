#pragma once

#include <map>
#include <memory>

#include "bier/sub_domain.h"
#include "bier/validation.h"
#include "underlay/view.h"

namespace bierd::router {

/// What one underlay knows of BIER, validated. Never changed, so another thread may read it.
struct BierRib {
    std::shared_ptr<const underlay::View> view;
    std::vector<bier::SubDomain> sub_domains;  ///< Ours, without the BFR-ids that are withheld.
    std::vector<bier::Bfr> bfrs;

    /// Backups need a graph.
    bool is_protected() const {
        return !view->topologies.empty() && std::ranges::any_of(sub_domains, &bier::SubDomain::fast_reroute);
    }
};

using BierRibs = std::map<bier::Protocol, std::shared_ptr<const BierRib>>;

}  // namespace bierd::router
