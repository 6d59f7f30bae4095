#include "underlay/engine.h"

#include <algorithm>

namespace bierd::underlay {

RouteChanges PacketEngine::take_route_changes() {
    const auto before = std::exchange(view_of_routes_, view());
    return before == view_of_routes_ ? RouteChanges()
                                     : changes_between(before->routes, view_of_routes_->routes);
}

bool PacketEngine::knows_other_routers() const {
    return std::ranges::any_of(view()->topologies, [](const Topology& topology) {
        const ShortestPaths& paths = topology.paths;
        return std::ranges::any_of(paths.order(), [&](Vertex vertex) {
            return vertex != paths.root() && paths.graph().kind(vertex) != VertexKind::network;
        });
    });
}

}  // namespace bierd::underlay
