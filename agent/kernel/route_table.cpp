#include "kernel/route_table.h"

#include <netlink/route/route.h>

#include <algorithm>

#include "kernel/route_reader.h"

namespace bierd::kernel {
namespace {

bool is_ipv6_link_local(const Gateway& gateway) {
    return !gateway.address.is_v4() && gateway.address.is_link_local();
}

bool is_on_subnet(const Gateway& gateway, const Links& links) {
    const auto link = links.find(gateway.interface);
    if (link == links.end()) return true;
    return std::ranges::any_of(link->second.addresses, [&](const LinkAddress& own) {
        return own.peer == gateway.address || own.prefix.contains(gateway.address);
    });
}

Owned<rtnl_route> our_route(const IpPrefix& prefix, uint8_t scope) {
    Owned<rtnl_route> route(rtnl_route_alloc());
    rtnl_route_set_dst(route.get(), to_nl(prefix).get());
    rtnl_route_set_protocol(route.get(), route_protocol);
    rtnl_route_set_priority(route.get(), route_metric);
    rtnl_route_set_scope(route.get(), scope);
    return route;
}

Verdict send_route(Netlink& socket, decltype(rtnl_route_build_add_request) build, rtnl_route* route,
                   int flags) {
    nl_msg* request = nullptr;
    if (const int built = build(route, flags, &request); built < 0) return {EINVAL, nl_geterror(built)};
    return socket.ask(Owned<nl_msg>(request));
}

}  // namespace

MainTable::MainTable() : socket_(NETLINK_ROUTE) {}

uint32_t MainTable::port_id() const {
    return nl_socket_get_local_port(socket_.get());
}

Result<RouteTable> MainTable::read() {
    auto routes = read_main_table(socket_);
    if (!routes) return std::unexpected(routes.error());
    RouteTable ours;
    RouteTable others;
    std::map<IpPrefix, uint32_t> metrics;
    for (KernelRoute& route : *routes) {
        if (route.protocol == route_protocol && route.metric == route_metric) {
            ours[route.prefix] = std::move(route.gateways);
            continue;
        }
        // A blackhole leads nowhere, but it still hides a shorter prefix. A dead route does not.
        for (const Gateway& dead : route.dead) std::erase(route.gateways, dead);
        if (route.gateways.empty() && !route.dead.empty()) continue;
        if (const auto [best, is_new] = metrics.try_emplace(route.prefix, route.metric);
            is_new || route.metric < best->second) {
            best->second = route.metric;
            others[route.prefix] = std::move(route.gateways);
        }
    }
    installed_ = std::move(ours);
    return others;
}

std::vector<Error> MainTable::reconcile(const RouteTable& desired, const Links& links) {
    std::vector<Error> failures;
    for (const auto& [prefix, gateways] : desired) {
        const auto known = installed_.find(prefix);
        if (known != installed_.end() && known->second == gateways) continue;
        if (const auto done = install(prefix, gateways, links)) {
            installed_[prefix] = gateways;
        } else {
            failures.push_back(done.error());
        }
    }
    std::erase_if(installed_, [&](const auto& route) {
        if (desired.contains(route.first)) return false;
        const auto done = remove(route.first);
        if (!done) failures.push_back(done.error());
        return done.has_value();
    });
    return failures;
}

Result<> MainTable::remove(const IpPrefix& prefix) {
    const Verdict verdict =
        send_route(socket_, rtnl_route_build_del_request, our_route(prefix, RT_SCOPE_NOWHERE).get(), 0);
    // The kernel removes routes by itself when their interface goes down.
    if (verdict.error == 0 || verdict.error == ESRCH) return {};
    return verdict.as_result(fmt::format("remove the route to {}", prefix));
}

Result<> MainTable::install(const IpPrefix& prefix, const std::vector<Gateway>& gateways,
                            const Links& links) {
    const Owned<rtnl_route> route = our_route(prefix, RT_SCOPE_UNIVERSE);
    std::vector<rtnl_nexthop*> on_subnet;
    for (const Gateway& gateway : gateways) {
        rtnl_nexthop* hop = rtnl_route_nh_alloc();
        rtnl_route_nh_set_ifindex(hop, static_cast<int>(gateway.interface.value));
        const auto address = to_nl(IpPrefix::host(gateway.address));
        if (gateway.address.family() == prefix.family()) {
            rtnl_route_nh_set_gateway(hop, address.get());
        } else {
            rtnl_route_nh_set_via(hop, address.get());
        }
        rtnl_route_add_nexthop(route.get(), hop);
        if (is_ipv6_link_local(gateway)) continue;
        is_on_subnet(gateway, links) ? on_subnet.push_back(hop) : rtnl_route_nh_set_flags(hop, RTNH_F_ONLINK);
    }
    Verdict verdict = send_route(socket_, rtnl_route_build_add_request, route.get(), NLM_F_REPLACE);
    // The kernel asks for a route to the gateway, which an address with `noprefixroute` does not bring.
    if (verdict.error == ENETUNREACH || verdict.error == EHOSTUNREACH) {
        for (rtnl_nexthop* hop : on_subnet) rtnl_route_nh_set_flags(hop, RTNH_F_ONLINK);
        verdict = send_route(socket_, rtnl_route_build_add_request, route.get(), NLM_F_REPLACE);
    }
    if (verdict.error == 0) return {};
    return verdict.as_result(fmt::format("install the route to {}", prefix));
}

}  // namespace bierd::kernel
