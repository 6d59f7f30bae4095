#include "kernel/devices.h"

#include <linux/if.h>
#include <linux/if_arp.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <netlink/route/addr.h>
#include <netlink/route/link.h>

#include <stdexcept>

#include "base/log.h"

namespace bierd::kernel {
namespace {

// From <linux/netdev.h>, which Debian 12's headers are too old to have.
constexpr int netdev_command_get = 1;
constexpr int netdev_attribute_ifindex = 1;
constexpr int netdev_attribute_xdp_features = 3;
constexpr uint64_t netdev_xdp_redirect = 2;
constexpr uint64_t netdev_xdp_ndo_xmit = 4;

void add_link(Devices& devices, std::vector<IfIndex>& vlan_parents, rtnl_link* link) {
    const IfIndex index(rtnl_link_get_ifindex(link));
    const char* name = rtnl_link_get_name(link);
    if (name == nullptr) return;
    const unsigned flags = rtnl_link_get_flags(link);
    constexpr unsigned working = IFF_UP | IFF_RUNNING | IFF_LOWER_UP;
    devices.links[index] = {.index = index,
                            .name = name,
                            .up = (flags & working) == working,
                            .loopback = (flags & IFF_LOOPBACK) != 0,
                            .mtu = rtnl_link_get_mtu(link),
                            .mac = to_mac(bytes_in(rtnl_link_get_addr(link))).value_or(MacAddress{})};
    devices.details[index] = {.is_ethernet = rtnl_link_get_arptype(link) == ARPHRD_ETHER,
                              .all_multicast = (flags & IFF_ALLMULTI) != 0};

    const char* kind = rtnl_link_get_type(link);
    int32_t other_namespace = 0;
    if (kind != nullptr && std::string_view(kind) == "vlan" &&
        rtnl_link_get_link_netnsid(link, &other_namespace) < 0) {
        vlan_parents.emplace_back(rtnl_link_get_link(link));
    }
}

void add_address(Links& links, rtnl_addr* address) {
    const auto link = links.find(IfIndex(rtnl_addr_get_ifindex(address)));
    const auto local = to_ip(bytes_in(rtnl_addr_get_local(address)));
    if (link == links.end() || !local ||
        (rtnl_addr_get_flags(address) & (IFA_F_TENTATIVE | IFA_F_DADFAILED)) != 0)
        return;
    link->second.addresses.push_back(
        {.prefix = {*local, static_cast<uint8_t>(rtnl_addr_get_prefixlen(address))},
         .peer = to_ip(bytes_in(rtnl_addr_get_peer(address)))});
}

}  // namespace

DeviceReader::DeviceReader()
    : route_(NETLINK_ROUTE),
      generic_(NETLINK_GENERIC),
      netdev_family_(genl_ctrl_resolve(generic_.get(), "netdev")) {}

Result<Devices> DeviceReader::read() {
    Devices devices;
    std::vector<IfIndex> vlan_parents;
    // Without a mask, the kernel does not size its buffers to the links, and stops at the first large one.
    const uint32_t mask = RTEXT_FILTER_SKIP_STATS;
    auto done = route_.dump(
        {RTM_GETLINK, raw_bytes(ifinfomsg{}), IFLA_EXT_MASK, raw_bytes(mask)},
        [&] {
            devices = {};
            vlan_parents.clear();
        },
        [&](nl_msg* message) {
            parse(message, [&](nl_object* link) {
                add_link(devices, vlan_parents, reinterpret_cast<rtnl_link*>(link));
            });
        });
    if (done) {
        done = route_.dump(
            {RTM_GETADDR, raw_bytes(ifaddrmsg{})},
            [&] {
                for (auto& [index, link] : devices.links) link.addresses.clear();
            },
            [&](nl_msg* message) {
                parse(message, [&](nl_object* address) {
                    add_address(devices.links, reinterpret_cast<rtnl_addr*>(address));
                });
            });
    }
    if (done) done = read_xdp_features(devices);
    if (!done) return std::unexpected(done.error());
    for (const IfIndex parent : vlan_parents) {
        if (devices.details.contains(parent)) devices.details[parent].carries_vlans = true;
    }
    return devices;
}

Result<> DeviceReader::read_xdp_features(Devices& devices) {
    if (netdev_family_ < 0) return {};
    const genlmsghdr header{.cmd = netdev_command_get, .version = 1};
    return generic_.dump(
        {netdev_family_, raw_bytes(header)}, [] {},
        [&](nl_msg* message) {
            const Message<genlmsghdr> answer(message);
            const auto device = devices.details.find(IfIndex(answer.u32(netdev_attribute_ifindex)));
            if (device == devices.details.end()) return;
            const auto features = front_of<uint64_t>(answer.bytes(netdev_attribute_xdp_features));
            device->second.xdp = {.redirects = (features & netdev_xdp_redirect) != 0,
                                  .transmits = (features & netdev_xdp_ndo_xmit) != 0};
        });
}

std::optional<int> DeviceReader::xdp_group() {
    const int group = genl_ctrl_resolve_grp(generic_.get(), "netdev", "mgmt");
    return group < 0 ? std::nullopt : std::optional(group);
}

DeviceMonitor::DeviceMonitor(io::EventLoop& loop, io::Callback changed)
    : route_events_(NETLINK_ROUTE),
      xdp_events_(NETLINK_GENERIC),
      route_watch_(loop, route_events_.fd(), io::Watch::For::reading, [this] { notice(route_events_); }),
      xdp_watch_(loop, xdp_events_.fd(), io::Watch::For::reading, [this] { notice(xdp_events_); }),
      timer_(loop, [this] { refresh(); }),
      changed_(std::move(changed)) {
    route_events_.subscribe({RTNLGRP_LINK, RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR, RTNLGRP_TC});
    if (const auto group = reader_.xdp_group()) xdp_events_.subscribe({*group});
    auto first = reader_.read();
    if (!first) throw std::runtime_error(first.error().message);
    devices_ = std::move(*first);
}

void DeviceMonitor::notice(Netlink& socket) {
    bool matters = false;
    const bool complete = socket.drain([&](nl_msg* message) {
        const int type = nlmsg_hdr(message)->nlmsg_type;
        matters = matters || &socket == &xdp_events_ || (type != RTM_NEWQDISC && type != RTM_NEWTFILTER);
    });
    if (!complete) log::info("netlink notifications were lost; reading the interfaces afresh");
    if (complete && !matters) return;
    timer_.set(std::min(timer_.deadline(), rested_at_));
}

void DeviceMonitor::refresh() {
    const Time start = io::EventLoop::now();
    auto devices = reader_.read();
    const Time end = io::EventLoop::now();
    // Under churn, dumps take at most half of the time.
    rested_at_ = end + std::min<Duration>(end - start, 200ms);
    if (!devices) {
        log::warning("{}; trying again", devices.error().message);
        timer_.set(end + 100ms);
    } else {
        devices_ = std::move(*devices);
        changed_();
    }
}

}  // namespace bierd::kernel
