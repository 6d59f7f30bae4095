#include "kernel/netlink.h"

#include <netlink/msg.h>
#include <netlink/netlink.h>
#include <netlink/route/rtnl.h>

#include <stdexcept>

namespace bierd::kernel {

void Release::operator()(nl_sock* socket) const {
    nl_socket_free(socket);
}

void Release::operator()(nl_addr* address) const {
    nl_addr_put(address);
}

void Release::put(nl_object* object) {
    nl_object_put(object);
}

Netlink::Netlink(int protocol) : socket_(nl_socket_alloc()) {
    if (!socket_) throw std::bad_alloc();
    if (const auto connected = check(nl_connect(get(), protocol), "open a netlink socket"); !connected) {
        throw std::runtime_error(connected.error().message);
    }
}

void Netlink::subscribe(std::initializer_list<int> groups) {
    nl_socket_disable_seq_check(get());
    nl_socket_set_nonblocking(get());
    // libnl asks for 32 KiB. The kernel caps this at net.core.rmem_max, and an overrun only costs a dump.
    nl_socket_set_buffer_size(get(), 1 << 20, 0);
    for (const int group : groups) {
        if (const auto joined = check(nl_socket_add_membership(get(), group), "join a netlink group");
            !joined) {
            throw std::runtime_error(joined.error().message);
        }
    }
}

int Netlink::fd() const {
    return nl_socket_get_fd(get());
}

int Netlink::receive_batch(const MessageHandler& handle) {
    nl_cb* base = nl_socket_get_cb(get());
    nl_cb* callbacks = nl_cb_clone(base);
    nl_cb_put(base);
    if (callbacks == nullptr) return -NLE_NOMEM;
    const auto forward = [](nl_msg* message, void* handler) -> int {
        (*static_cast<const MessageHandler*>(handler))(message);
        return NL_OK;
    };
    nl_cb_set(callbacks, NL_CB_VALID, NL_CB_CUSTOM, forward, const_cast<MessageHandler*>(&handle));
    const int result = nl_recvmsgs_report(get(), callbacks);
    nl_cb_put(callbacks);
    return result;
}

bool Netlink::drain(const MessageHandler& handle) {
    constexpr int fair_share = 1000;
    bool complete = true;
    for (int round = 0; round < fair_share; ++round) {
        const int result = receive_batch(handle);
        if (result == 0 || result == -NLE_AGAIN) break;
        if (result < 0) complete = false;  // ENOBUFS arrives as NLE_NOMEM.
    }
    return complete;
}

Result<> Netlink::receive(const MessageHandler& handle) {
    return check(receive_batch(handle), "read from netlink");
}

Result<> Netlink::dump(int type, const std::function<void()>& start,
                       const std::function<void(nl_object*)>& visit) {
    int result = -NLE_DUMP_INTR;
    for (int attempt = 0; attempt < 5 && result == -NLE_DUMP_INTR; ++attempt) {
        start();
        result = nl_rtgen_request(get(), type, AF_UNSPEC, NLM_F_DUMP);
        if (result >= 0) result = receive_batch([&](nl_msg* message) { parse(message, visit); });
    }
    return check(result, "read the kernel's tables");
}

void parse(nl_msg* message, std::function<void(nl_object*)> visit) {
    const auto forward = [](nl_object* object, void* handler) {
        (*static_cast<decltype(visit)*>(handler))(object);
    };
    nl_msg_parse(message, forward, &visit);
}

Result<> check(int result, std::string_view what) {
    if (result >= 0) return {};
    const bool refused = result == -NLE_PERM || result == -NLE_NOACCESS;
    return fail("netlink", "cannot {}: {}{}", what, nl_geterror(result),
                refused ? "; run as root, or with CAP_NET_ADMIN" : "");
}

std::optional<IpAddress> to_ip(const nl_addr* address) {
    if (address == nullptr) return std::nullopt;
    const int family = nl_addr_get_family(address);
    if (family != AF_INET && family != AF_INET6) return std::nullopt;
    return IpAddress(
        family == AF_INET ? Family::ipv4 : Family::ipv6,
        {static_cast<const uint8_t*>(nl_addr_get_binary_addr(address)), nl_addr_get_len(address)});
}

std::optional<MacAddress> to_mac(const nl_addr* address) {
    if (address == nullptr || nl_addr_get_len(address) != sizeof(MacAddress)) return std::nullopt;
    Reader bytes({static_cast<const uint8_t*>(nl_addr_get_binary_addr(address)), sizeof(MacAddress)});
    return MacAddress::read(bytes);
}

Owned<nl_addr> to_nl(const IpPrefix& prefix) {
    const ByteView bytes = prefix.address.bytes();
    Owned<nl_addr> address(
        nl_addr_build(prefix.address.is_v4() ? AF_INET : AF_INET6, bytes.data(), bytes.size()));
    if (!address) throw std::bad_alloc();
    nl_addr_set_prefixlen(address.get(), prefix.length);
    return address;
}

}  // namespace bierd::kernel
