#include "simulator/oracle.h"

#include <deque>

#include "base/text.h"

namespace bierd::sim {

using underlay::Cost;
using underlay::unreachable;

namespace {

std::string describe(const Gateway& gateway) {
    return fmt::format("{}%{}", gateway.address, gateway.interface);
}

std::string describe_route(Cost metric, const std::set<Gateway>& gateways) {
    if (metric == unreachable) return "no route";
    return fmt::format("metric {} via {}", metric, join(gateways, " ", describe));
}

}  // namespace

Oracle::Oracle(const Network& network, Family family, Cost loopback_cost)
    : network_(network), family_(family), loopback_cost_(loopback_cost), steps_(network.size()) {
    for (size_t from = 0; from < network.size(); ++from) {
        for (const Port& port : network.router(from).ports) {
            for (const auto& end : network.blueprint().wires[port.wire].ends) {
                if (!network.joins(port.wire, from, end.router)) continue;
                const IpAddress address = network.router(end.router).next_hop_address(port.wire, family);
                steps_[from].push_back({end.router, port.cost, {port.index, address}});
            }
        }
    }
}

Cost Oracle::distance(size_t from, size_t to) const {
    const auto [entry, is_new] = distances_.try_emplace(from, steps_.size(), unreachable);
    std::vector<Cost>& best = entry->second;
    if (!is_new) return best[to];

    best[from] = 0;
    for (std::deque<size_t> improved{from}; !improved.empty(); improved.pop_front()) {
        const size_t at = improved.front();
        for (const Step& step : steps_[at]) {
            if (best[at] + step.cost >= best[step.to]) continue;
            best[step.to] = best[at] + step.cost;
            improved.push_back(step.to);
        }
    }
    return best[to];
}

std::vector<Oracle::Step> Oracle::first_steps(size_t from, size_t to) const {
    std::vector<Step> steps;
    for (const Step& step : steps_[from]) {
        const Cost rest = distance(step.to, to);
        if (rest != unreachable && step.cost + rest == distance(from, to)) steps.push_back(step);
    }
    return steps;
}

std::set<Gateway> Oracle::gateways(size_t from, size_t to) const {
    std::set<Gateway> gateways;
    for (const Step& step : first_steps(from, to)) gateways.insert(step.gateway);
    return gateways;
}

std::string Oracle::check_routes(size_t router) const {
    const auto view = network_.view(router);
    std::map<IpPrefix, const underlay::Route*> routes;
    for (const auto& route : view->routes) {
        if (route.prefix.is_host()) routes[route.prefix] = &route;
    }

    for (size_t to = 0; to < network_.size(); ++to) {
        if (to == router) continue;
        const IpPrefix prefix = IpPrefix::host(network_.router(to).loopback(family_));
        const Cost metric =
            distance(router, to) == unreachable ? unreachable : distance(router, to) + loopback_cost_;
        Cost found_metric = unreachable;
        std::set<Gateway> found;
        if (const auto route = routes.find(prefix); route != routes.end()) {
            found_metric = route->second->metric;
            found.insert(route->second->gateways.begin(), route->second->gateways.end());
        }
        if (found_metric != metric || found != gateways(router, to)) {
            return fmt::format("router {} to {}: has {}, should have {}", router, prefix,
                               describe_route(found_metric, found),
                               describe_route(metric, gateways(router, to)));
        }
    }
    return "";
}

std::string Oracle::check_routes() const {
    for (size_t router = 0; router < network_.size(); ++router) {
        if (!network_.is_running(router)) continue;
        if (std::string fault = check_routes(router); !fault.empty()) return fault;
    }
    return "";
}

std::string converge(Network& network, Family family, Cost loopback_cost, Duration limit) {
    const Oracle oracle(network, family, loopback_cost);
    std::string fault;
    std::ignore = network.run_until([&] { return (fault = oracle.check_routes()).empty(); }, limit, 500ms);
    return fault;
}

}  // namespace bierd::sim
