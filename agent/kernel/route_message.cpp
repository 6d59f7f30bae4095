#include "kernel/route_message.h"

#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <sys/socket.h>

namespace bierd::kernel {
namespace {

void add_gateway(KernelPath& path, const Attributes& hop, uint32_t interface, unsigned flags) {
    const ByteView via = hop.bytes(RTA_VIA);
    const ByteView address = via.size() > sizeof(rtvia) ? via.subspan(sizeof(rtvia)) : hop.bytes(RTA_GATEWAY);
    path.gateways.push_back({IfIndex(interface), to_ip(address).value_or(IpAddress())});
    if ((flags & RTNH_F_DEAD) != 0) path.dead.push_back(path.gateways.back());
}

void add_gateways(KernelPath& path, const Message<rtmsg>& message) {
    if (const uint32_t interface = message.u32(RTA_OIF); interface != 0)
        add_gateway(path, message, interface, message.header.rtm_flags);
    for (ByteView rest = message.bytes(RTA_MULTIPATH); !rest.empty();) {
        const size_t length = RTNH_ALIGN(front_of<rtnexthop>(rest).rtnh_len);
        if (length == 0 || length > rest.size()) break;
        const Message<rtnexthop> hop(rest.first(length));
        add_gateway(path, hop, hop.header.rtnh_ifindex, hop.header.rtnh_flags);
        rest = rest.subspan(length);
    }
    std::ranges::sort(path.gateways);
}

bool is_general_main_route(const rtmsg& header) {
    // A cloned one is a cached path MTU or redirect, which ends without a notification.
    return (header.rtm_family == AF_INET || header.rtm_family == AF_INET6) &&
           header.rtm_table == RT_TABLE_MAIN && (header.rtm_flags & RTM_F_CLONED) == 0 &&
           header.rtm_tos == 0 && header.rtm_src_len == 0;
}

}  // namespace

std::optional<KernelRoute> read_route(ByteView payload) {
    const Message<rtmsg> message(payload);
    const rtmsg& header = message.header;
    if (!is_general_main_route(header)) return std::nullopt;
    const Family family = header.rtm_family == AF_INET ? Family::ipv4 : Family::ipv6;
    KernelRoute route{.prefix = {IpAddress(family, message.bytes(RTA_DST)), header.rtm_dst_len},
                      .path = {.metric = message.u32(RTA_PRIORITY), .nexthop_id = message.u32(RTA_NH_ID)}};
    KernelPath& path = route.path;
    route.is_ours = header.rtm_protocol == route_protocol && path.metric == route_metric;
    if (header.rtm_type == RTN_UNICAST) add_gateways(path, message);
    if (family == Family::ipv4) {
        path.variant = uint64_t{message.u32(RTA_PREFSRC)} << 32 | header.rtm_protocol << 16 |
                       header.rtm_scope << 8 | (path.nexthop_id == 0 ? header.rtm_type : 0);
    } else {
        // rt6_qualify_for_ecmp()
        path.is_sibling = path.nexthop_id == 0 && header.rtm_protocol != RTPROT_RA &&
                          !path.gateways.empty() && !path.gateways.front().on_link();
    }
    return route;
}

Nexthop read_nexthop(ByteView payload) {
    const Message<nhmsg> message(payload);
    Nexthop nexthop{.id = message.u32(NHA_ID)};
    if (const uint32_t interface = message.u32(NHA_OIF); interface != 0)
        nexthop.gateway = {IfIndex(interface), to_ip(message.bytes(NHA_GATEWAY)).value_or(IpAddress())};
    for (ByteView rest = message.bytes(NHA_GROUP); rest.size() >= sizeof(nexthop_grp);
         rest = rest.subspan(sizeof(nexthop_grp))) {
        nexthop.members.push_back(front_of<nexthop_grp>(rest).id);
    }
    return nexthop;
}

}  // namespace bierd::kernel
