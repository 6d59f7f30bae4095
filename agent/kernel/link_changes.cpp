#include "kernel/link_changes.h"

#include <linux/ethtool.h>
#include <linux/if.h>
#include <linux/sockios.h>
#include <netlink/route/link.h>
#include <netlink/route/link/inet6.h>
#include <netlink/route/link/veth.h>
#include <sys/ioctl.h>

#include "io/socket.h"
#include "kernel/netlink.h"

namespace bierd::kernel {
namespace {

Owned<rtnl_link> fetch_link(const Netlink& socket, int index, const char* name) {
    rtnl_link* link = nullptr;
    return Owned<rtnl_link>(rtnl_link_get_kernel(socket.get(), index, name, &link) < 0 ? nullptr : link);
}

Result<> change_link(const Netlink& socket, rtnl_link* link, const std::function<void(rtnl_link*)>& edit) {
    const Owned<rtnl_link> change(rtnl_link_alloc());
    edit(change.get());
    return check(rtnl_link_change(socket.get(), link, change.get(), 0),
                 fmt::format("change {}", rtnl_link_get_name(link)));
}

Result<> run_ethtool(const std::string& name, void* command, std::string_view purpose) {
    const auto socket = io::open_socket(AF_INET, SOCK_DGRAM, 0);
    if (!socket) return std::unexpected(socket.error());
    ifreq request{};
    name.copy(request.ifr_name, IFNAMSIZ - 1);
    request.ifr_data = command;
    if (ioctl(socket->get(), SIOCETHTOOL, &request) >= 0) return {};
    const int error = errno;
    return io::system_failure(fmt::format("{} of {}", purpose, name), error);
}

Result<> turn_offloads_off(const std::string& name) {
    // Each command is two words and then its blocks. The kernel says how many blocks there are.
    constexpr size_t most_blocks = 16;
    constexpr size_t words_per_block = sizeof(ethtool_get_features_block) / sizeof(uint32_t);
    std::vector<uint32_t> get = {ETHTOOL_GFEATURES, most_blocks};
    get.resize(2 + most_blocks * words_per_block);
    if (auto read = run_ethtool(name, get.data(), "read the offloads"); !read) return read;
    std::vector<uint32_t> set = {ETHTOOL_SFEATURES, get[1]};
    for (size_t block = 0; block < get[1]; ++block) {
        const uint32_t changeable = get.at(2 + block * words_per_block);
        set.insert(set.end(), {changeable, 0});
    }
    return run_ethtool(name, set.data(), "turn off the offloads");
}

}  // namespace

Result<> ensure_bare_veth(const std::string& sending_end, const std::string& receiving_end, uint32_t mtu) {
    const auto socket = Netlink::open(NETLINK_ROUTE);
    if (!socket) return std::unexpected(socket.error());
    if (!fetch_link(*socket, 0, sending_end.c_str())) {
        auto made =
            check(rtnl_link_veth_add(socket->get(), sending_end.c_str(), receiving_end.c_str(), getpid()),
                  fmt::format("make the veth pair {} and {}", sending_end, receiving_end));
        if (!made) return made;
    }
    for (const std::string& name : {receiving_end, sending_end}) {
        const auto link = fetch_link(*socket, 0, name.c_str());
        if (!link || rtnl_link_is_veth(link.get()) == 0)
            return fail("netlink", "the interface {} is not a veth of ours; rename it", name);
        // This fails, and is not needed, where the kernel has no IPv6.
        std::ignore = change_link(*socket, link.get(), [](rtnl_link* change) {
            rtnl_link_inet6_set_addr_gen_mode(change, IN6_ADDR_GEN_MODE_NONE);
        });
        auto raised = change_link(*socket, link.get(), [mtu](rtnl_link* change) {
            rtnl_link_set_mtu(change, mtu);
            rtnl_link_set_flags(change, IFF_UP | IFF_NOARP);
        });
        if (!raised) return raised;
    }
    return turn_offloads_off(sending_end);
}

Result<> use_all_receive_queues(const std::string& name) {
    ethtool_channels channels{.cmd = ETHTOOL_GCHANNELS};
    if (auto read = run_ethtool(name, &channels, "read the queues"); !read) return read;
    channels.cmd = ETHTOOL_SCHANNELS;
    channels.rx_count = channels.max_rx;
    return run_ethtool(name, &channels, "set the queues");
}

Result<> remove_veth(const std::string& name) {
    const auto socket = Netlink::open(NETLINK_ROUTE);
    if (!socket) return std::unexpected(socket.error());
    const auto link = fetch_link(*socket, 0, name.c_str());
    if (!link || rtnl_link_is_veth(link.get()) == 0) return {};
    const int result = rtnl_link_delete(socket->get(), link.get());
    return result == -NLE_NODEV ? Result<>() : check(result, "remove " + name);
}

Result<> set_all_multicast(IfIndex interface, bool on) {
    const auto socket = Netlink::open(NETLINK_ROUTE);
    if (!socket) return std::unexpected(socket.error());
    const auto link = fetch_link(*socket, static_cast<int>(interface.value), nullptr);
    if (!link) return {};
    return change_link(*socket, link.get(), [on](rtnl_link* change) {
        (on ? rtnl_link_set_flags : rtnl_link_unset_flags)(change, IFF_ALLMULTI);
    });
}

}  // namespace bierd::kernel
