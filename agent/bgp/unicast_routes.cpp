#include "bgp/unicast_routes.h"

namespace bierd::bgp {

void UnicastRoutes::update(const IpPrefix& prefix, std::span<const Path> paths) {
    if (paths.empty() || paths.front().from == nullptr) {
        const size_t erased = routes_.erase(prefix);
        if (erased > 0) changes_[prefix] = std::nullopt;
        return;
    }
    const Path& best = paths.front();
    const underlay::Route route{prefix, best.attributes->as_path.length(),
                                best.from->internal ? "ibgp" : "ebgp", gateways_of(paths)};
    underlay::Route& known = routes_[prefix];
    if (known == route) return;
    changes_[prefix] = known = route;
}

}  // namespace bierd::bgp
