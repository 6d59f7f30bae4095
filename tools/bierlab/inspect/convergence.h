// A lab has converged when its routers agree with the links and daemons that are up at the moment.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bierlab/run/lab.h"

namespace bierd::lab {

/// The first thing that is not yet as the lab file suggests.
std::optional<std::string> unfinished_work(const Lab& lab);

/// Throws if a daemon dies, or an adjacency or a route is still missing after `limit`. Settings in
/// the lab may keep other things from ever matching, such as a BFER's place in a BIFT. Those are accepted
/// once they stand still, and returned.
std::vector<std::string> wait_for_convergence(const Lab& lab, Duration limit);

/// A limit that grows with the lab.
Duration usual_limit(const Topology& lab);

}  // namespace bierd::lab
