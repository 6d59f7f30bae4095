#include "router/unicast.h"

#include <algorithm>

namespace bierd::router {

RouteTable routes_of(const Knowledge& knowledge, Learners learners) {
    RouteTable routes;
    for (const auto& [protocol, learnt] : knowledge) {
        if (protocol == bier::Protocol::bgp && learners == Learners::igps) continue;
        for (const underlay::Route& route : learnt->view->routes) {
            if (route.gateways.empty() || std::ranges::any_of(route.gateways, &Gateway::on_link)) continue;
            std::ranges::sort(routes.try_emplace(routes.end(), route.prefix, route.gateways)->second);
        }
    }
    return routes;
}

RouteTable combined(const RouteTable& others, RouteTable ours) {
    for (const auto& [prefix, gateways] : others) ours.insert_or_assign(prefix, gateways);
    return ours;
}

}  // namespace bierd::router
