// From the Loc-RIB to the routes that are to be installed.
#pragma once

#include "bgp/path.h"
#include "underlay/routes.h"

namespace bierd::bgp {

class UnicastRoutes {
public:
    /// `paths` are those that the decision process has chosen.
    void update(const IpPrefix& prefix, std::span<const Path> paths);
    underlay::RouteChanges take_changes() { return std::exchange(changes_, {}); }

private:
    std::map<IpPrefix, underlay::Route> routes_;
    underlay::RouteChanges changes_;
};

}  // namespace bierd::bgp
