#include "kernel/link_hooks.h"

#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include "kernel/netlink.h"

namespace bierd::kernel {

// Not bpf_xdp_query_id(), which dumps every link, and finds nothing behind one that overflows its buffer.
Result<uint32_t> attached_xdp(IfIndex interface) {
    auto socket = Netlink::open(NETLINK_ROUTE);
    if (!socket) return std::unexpected(socket.error());
    const ifinfomsg link{.ifi_index = static_cast<int>(interface.value)};
    uint32_t id = 0;
    socket->ask(Query{RTM_GETLINK, raw_bytes(link)}.build(), [&](nl_msg* message) {
        id = Message<ifinfomsg>(message).nested(IFLA_XDP).u32(IFLA_XDP_DRV_PROG_ID);
    });
    return id;
}

Result<bool> has_ingress_qdisc(IfIndex interface) {
    auto socket = Netlink::open(NETLINK_ROUTE);
    if (!socket) return std::unexpected(socket.error());
    bool found = false;
    socket->ask(Query{RTM_GETQDISC, raw_bytes(tcmsg{})}.build(NLM_F_DUMP), [&](nl_msg* message) {
        const Message<tcmsg> qdisc(message);
        if (IfIndex(qdisc.header.tcm_ifindex) == interface && qdisc.text(TCA_KIND) == "ingress") found = true;
    });
    return found;
}

Result<bool> has_tc_filters(IfIndex interface) {
    auto socket = Netlink::open(NETLINK_ROUTE);
    if (!socket) return std::unexpected(socket.error());
    bool found = false;
    for (const uint32_t hook : {TC_H_MIN_INGRESS, TC_H_MIN_EGRESS}) {
        const tcmsg place{.tcm_ifindex = static_cast<int>(interface.value),
                          .tcm_parent = TC_H_MAKE(TC_H_CLSACT, hook)};
        if (!socket->dump({RTM_GETTFILTER, raw_bytes(place)}, [] {}, [&](nl_msg*) { found = true; }))
            return true;
    }
    return found;
}

}  // namespace bierd::kernel
