#include "kernel/route_reader.h"

#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <sys/socket.h>

namespace bierd::kernel {
namespace {

void add_gateway(KernelRoute& route, const Attributes& hop, uint32_t interface, unsigned flags) {
    const ByteView via = hop.bytes(RTA_VIA);
    const ByteView address = via.size() > sizeof(rtvia) ? via.subspan(sizeof(rtvia)) : hop.bytes(RTA_GATEWAY);
    route.gateways.push_back({IfIndex(interface), to_ip(address).value_or(IpAddress())});
    if ((flags & RTNH_F_DEAD) != 0) route.dead.push_back(route.gateways.back());
}

void add_gateways(KernelRoute& route, const Message<rtmsg>& message) {
    if (const uint32_t interface = message.u32(RTA_OIF); interface != 0)
        add_gateway(route, message, interface, message.header.rtm_flags);
    for (ByteView rest = message.bytes(RTA_MULTIPATH); !rest.empty();) {
        const size_t length = RTNH_ALIGN(front_of<rtnexthop>(rest).rtnh_len);
        if (length == 0 || length > rest.size()) break;
        const Message<rtnexthop> hop(rest.first(length));
        add_gateway(route, hop, hop.header.rtnh_ifindex, hop.header.rtnh_flags);
        rest = rest.subspan(length);
    }
}

bool is_general_main_route(const Message<rtmsg>& route) {
    const rtmsg& header = route.header;
    // A cloned one is a cached path MTU or redirect, which ends without a notification.
    return (header.rtm_family == AF_INET || header.rtm_family == AF_INET6) &&
           header.rtm_table == RT_TABLE_MAIN && (header.rtm_flags & RTM_F_CLONED) == 0 &&
           header.rtm_tos == 0 && header.rtm_src_len == 0;
}

/// The gateways of each nexthop object.
Result<std::map<uint32_t, std::vector<Gateway>>> read_nexthops(Netlink& socket) {
    std::map<uint32_t, std::vector<Gateway>> gateways;
    std::multimap<uint32_t, uint32_t> members;
    const auto start = [&] {
        gateways.clear();
        members.clear();
    };
    const auto done = socket.dump({RTM_GETNEXTHOP, raw_bytes(nhmsg{})}, start, [&](nl_msg* message) {
        const Message<nhmsg> hop(message);
        const uint32_t id = hop.u32(NHA_ID);
        if (const uint32_t interface = hop.u32(NHA_OIF); interface != 0)
            gateways[id] = {{IfIndex(interface), to_ip(hop.bytes(NHA_GATEWAY)).value_or(IpAddress())}};
        for (ByteView rest = hop.bytes(NHA_GROUP); rest.size() >= sizeof(nexthop_grp);
             rest = rest.subspan(sizeof(nexthop_grp))) {
            members.emplace(id, front_of<nexthop_grp>(rest).id);
        }
    });
    if (!done) return std::unexpected(done.error());
    // Groups do not nest.
    for (const auto& [group, member] : members)
        std::ranges::copy(gateways[member], std::back_inserter(gateways[group]));
    return gateways;
}

}  // namespace

Result<std::vector<KernelRoute>> read_main_table(Netlink& socket) {
    std::vector<KernelRoute> routes;
    std::map<size_t, uint32_t> nexthop_ids;
    const auto start = [&] {
        routes.clear();
        nexthop_ids.clear();
    };
    const auto done = socket.dump({RTM_GETROUTE, raw_bytes(rtmsg{})}, start, [&](nl_msg* message) {
        const Message<rtmsg> route(message);
        if (!is_general_main_route(route)) return;
        const Family family = route.header.rtm_family == AF_INET ? Family::ipv4 : Family::ipv6;
        KernelRoute read{.prefix = {IpAddress(family, route.bytes(RTA_DST)), route.header.rtm_dst_len},
                         .protocol = route.header.rtm_protocol,
                         .metric = route.u32(RTA_PRIORITY)};
        if (route.header.rtm_type == RTN_UNICAST) {
            add_gateways(read, route);
            // With net.ipv4.nexthop_compat_mode off, a route names its nexthop object and nothing else.
            if (read.gateways.empty()) nexthop_ids[routes.size()] = route.u32(RTA_NH_ID);
        }
        routes.push_back(std::move(read));
    });
    if (!done) return std::unexpected(done.error());
    if (!nexthop_ids.empty()) {
        auto nexthops = read_nexthops(socket);
        if (!nexthops) return std::unexpected(nexthops.error());
        for (const auto& [at, id] : nexthop_ids) routes[at].gateways = (*nexthops)[id];
    }
    for (KernelRoute& route : routes) std::ranges::sort(route.gateways);
    return routes;
}

}  // namespace bierd::kernel
