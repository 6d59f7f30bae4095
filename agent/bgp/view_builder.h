// From the Loc-RIB to the input of the BIFT compiler.
#pragma once

#include <set>

#include "bgp/bfr_neighbors.h"
#include "underlay/view.h"

namespace bierd::bgp {

struct BuiltView {
    underlay::View view;
    std::set<IpAddress> unreachable_bfr_nbrs;
};

BuiltView build_view(const Rib& rib, BfrNeighbors bfr_neighbors);

}  // namespace bierd::bgp
