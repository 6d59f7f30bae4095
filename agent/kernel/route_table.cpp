#include "kernel/route_table.h"

#include <netlink/route/route.h>

#include <algorithm>

namespace bierd::kernel {
namespace {

std::vector<Gateway> gateways_of(rtnl_route* route) {
    std::vector<Gateway> gateways;
    for (int at = 0; at < rtnl_route_get_nnexthops(route); ++at) {
        rtnl_nexthop* hop = rtnl_route_nexthop_n(route, at);
        const auto via = to_ip(rtnl_route_nh_get_via(hop));
        gateways.push_back({IfIndex(rtnl_route_nh_get_ifindex(hop)),
                            to_ip(rtnl_route_nh_get_gateway(hop)).value_or(via.value_or(IpAddress()))});
    }
    std::ranges::sort(gateways);
    return gateways;
}

bool is_on_subnet(const Gateway& gateway, const Links& links) {
    const auto link = links.find(gateway.interface);
    if (link == links.end() || (!gateway.address.is_v4() && gateway.address.is_link_local())) return true;
    return std::ranges::any_of(link->second.addresses, [&](const LinkAddress& own) {
        return own.peer == gateway.address || own.prefix.contains(gateway.address);
    });
}

}  // namespace

MainTable::MainTable() : socket_(NETLINK_ROUTE) {}

uint32_t MainTable::port_id() const {
    return nl_socket_get_local_port(socket_.get());
}

Result<RouteTable> MainTable::read() {
    RouteTable ours;
    RouteTable others;
    std::map<IpPrefix, uint32_t> metrics;
    const auto start = [&] {
        ours.clear();
        others.clear();
        metrics.clear();
    };
    const auto done = socket_.dump(RTM_GETROUTE, start, [&](nl_object* object) {
        auto* route = reinterpret_cast<rtnl_route*>(object);
        const int family = rtnl_route_get_family(route);
        if (rtnl_route_get_table(route) != RT_TABLE_MAIN || (family != AF_INET && family != AF_INET6)) return;
        const nl_addr* destination = rtnl_route_get_dst(route);
        const IpPrefix prefix{
            to_ip(destination).value_or(IpAddress(family == AF_INET ? Family::ipv4 : Family::ipv6, {})),
            static_cast<uint8_t>(nl_addr_get_prefixlen(destination))};
        const uint32_t metric = rtnl_route_get_priority(route);
        if (rtnl_route_get_protocol(route) == route_protocol && metric == route_metric) {
            ours[prefix] = gateways_of(route);
        } else if (const auto [best, is_new] = metrics.try_emplace(prefix, metric);
                   is_new || metric < best->second) {
            best->second = metric;
            // A blackhole leads nowhere, but it still hides a shorter prefix.
            others[prefix] =
                rtnl_route_get_type(route) == RTN_UNICAST ? gateways_of(route) : std::vector<Gateway>{};
        }
    });
    if (!done) return std::unexpected(done.error());
    installed_ = std::move(ours);
    return others;
}

std::vector<Error> MainTable::reconcile(const RouteTable& desired, const Links& links) {
    std::vector<Error> failures;
    for (const auto& [prefix, gateways] : desired) {
        const auto known = installed_.find(prefix);
        if (known != installed_.end() && known->second == gateways) continue;
        if (const auto done = write(prefix, gateways, links)) {
            installed_[prefix] = gateways;
        } else {
            failures.push_back(done.error());
        }
    }
    std::erase_if(installed_, [&](const auto& route) {
        if (desired.contains(route.first)) return false;
        const auto done = write(route.first, {}, links);
        if (!done) failures.push_back(done.error());
        return done.has_value();
    });
    return failures;
}

/// Without gateways, removes the route.
Result<> MainTable::write(const IpPrefix& prefix, const std::vector<Gateway>& gateways, const Links& links) {
    const Owned<rtnl_route> route(rtnl_route_alloc());
    rtnl_route_set_dst(route.get(), to_nl(prefix).get());
    rtnl_route_set_protocol(route.get(), route_protocol);
    rtnl_route_set_priority(route.get(), route_metric);
    if (gateways.empty()) {
        rtnl_route_set_scope(route.get(), RT_SCOPE_NOWHERE);
        const int result = rtnl_route_delete(socket_.get(), route.get(), 0);
        // The kernel removes routes by itself when their interface goes down.
        return result == -NLE_OBJ_NOTFOUND ? Result<>()
                                           : check(result, fmt::format("remove the route to {}", prefix));
    }
    rtnl_route_set_scope(route.get(), RT_SCOPE_UNIVERSE);
    for (const Gateway& gateway : gateways) {
        rtnl_nexthop* hop = rtnl_route_nh_alloc();
        rtnl_route_nh_set_ifindex(hop, static_cast<int>(gateway.interface.value));
        const auto address = to_nl(IpPrefix::host(gateway.address));
        if (gateway.address.family() == prefix.family()) {
            rtnl_route_nh_set_gateway(hop, address.get());
        } else {
            rtnl_route_nh_set_via(hop, address.get());
        }
        if (!is_on_subnet(gateway, links)) rtnl_route_nh_set_flags(hop, RTNH_F_ONLINK);
        rtnl_route_add_nexthop(route.get(), hop);
    }
    return check(rtnl_route_add(socket_.get(), route.get(), NLM_F_REPLACE),
                 fmt::format("install the route to {}", prefix));
}

}  // namespace bierd::kernel
