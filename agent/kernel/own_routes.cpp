#include "kernel/own_routes.h"

#include <netlink/route/route.h>

#include <algorithm>

#include "kernel/route_message.h"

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

OwnRoutes::OwnRoutes() : socket_(NETLINK_ROUTE) {
    // The kernel then leaves the routes of others out of a dump.
    const int on = 1;
    setsockopt(socket_.fd(), SOL_NETLINK, NETLINK_GET_STRICT_CHK, &on, sizeof on);
}

uint32_t OwnRoutes::port_id() const {
    return nl_socket_get_local_port(socket_.get());
}

void OwnRoutes::want(const RouteInstalls& changes) {
    for (const auto& [prefix, gateways] : changes) {
        const auto known = wanted_.find(prefix);
        if (known != wanted_.end() ? known->second == gateways : gateways.empty()) continue;
        if (gateways.empty()) {
            wanted_.erase(known);
        } else {
            wanted_[prefix] = gateways;
        }
        unwritten_.insert(prefix);
    }
}

Result<> OwnRoutes::audit() {
    RouteInstalls found;
    const auto note = [&](nl_msg* message) {
        if (auto route = read_route(payload_of(message)); route && route->is_ours)
            found[route->prefix] = std::move(route->path.gateways);
    };
    for (const uint8_t family : {AF_INET, AF_INET6}) {
        const rtmsg ours{.rtm_family = family, .rtm_protocol = route_protocol};
        if (auto read = socket_.dump({RTM_GETROUTE, raw_bytes(ours)}, [] {}, note); !read) return read;
    }
    for (const auto& [prefix, gateways] : wanted_) {
        const auto installed = found.extract(prefix);
        if (!installed || installed.mapped() != gateways) unwritten_.insert(prefix);
    }
    for (const auto& [prefix, gateways] : found) unwritten_.insert(prefix);
    return {};
}

std::vector<Error> OwnRoutes::write(const Links& links) {
    std::vector<Error> failures;
    const auto settle = [&](const Result<>& done) {
        if (!done) failures.push_back(done.error());
        return done.has_value();
    };
    // New routes first, so that an address whose prefix changes is never without one.
    std::erase_if(unwritten_, [&](const IpPrefix& prefix) {
        return wanted_.contains(prefix) && settle(install(prefix, wanted_.at(prefix), links));
    });
    std::erase_if(unwritten_, [&](const IpPrefix& prefix) {
        return !wanted_.contains(prefix) && settle(remove(prefix));
    });
    return failures;
}

Result<> OwnRoutes::remove_all() {
    wanted_.clear();
    if (auto read = audit(); !read) return read;
    const std::vector<Error> failures = write({});
    return failures.empty() ? Result<>() : std::unexpected(failures.front());
}

Result<> OwnRoutes::remove(const IpPrefix& prefix) {
    const Verdict verdict =
        send_route(socket_, rtnl_route_build_del_request, our_route(prefix, RT_SCOPE_NOWHERE).get(), 0);
    // The kernel removes routes by itself when their interface goes down.
    if (verdict.error == 0 || verdict.error == ESRCH) return {};
    return verdict.as_result(fmt::format("remove the route to {}", prefix));
}

Result<> OwnRoutes::install(const IpPrefix& prefix, const std::vector<Gateway>& gateways,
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
