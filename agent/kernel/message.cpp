#include "kernel/message.h"

#include <netlink/msg.h>
#include <netlink/netlink.h>

#include "base/log.h"

namespace bierd::kernel {

void Release::operator()(nl_sock* socket) const {
    nl_socket_free(socket);
}

void Release::operator()(nl_addr* address) const {
    nl_addr_put(address);
}

void Release::operator()(nl_msg* message) const {
    nlmsg_free(message);
}

void Release::put(nl_object* object) {
    nl_object_put(object);
}

Owned<nl_msg> Query::build(int flags) const {
    Owned<nl_msg> message(nlmsg_alloc_simple(type, flags));
    if (!message ||
        nlmsg_append(message.get(), const_cast<uint8_t*>(header.data()), header.size(), NLMSG_ALIGNTO) < 0 ||
        (attribute != 0 &&
         nla_put(message.get(), attribute, static_cast<int>(value.size()), value.data()) < 0))
        throw std::bad_alloc();
    return message;
}

ByteView Attributes::bytes(int type) const {
    const nlattr* found =
        nla_find(reinterpret_cast<const nlattr*>(bytes_.data()), static_cast<int>(bytes_.size()), type);
    if (found == nullptr) return {};
    return {static_cast<const uint8_t*>(nla_data(found)), static_cast<size_t>(nla_len(found))};
}

std::string_view Attributes::text(int type) const {
    const ByteView value = bytes(type);
    const std::string_view terminated(reinterpret_cast<const char*>(value.data()), value.size());
    return terminated.substr(0, terminated.find('\0'));
}

ByteView payload_of(nl_msg* message) {
    const nlmsghdr* header = nlmsg_hdr(message);
    return {static_cast<const uint8_t*>(nlmsg_data(header)), static_cast<size_t>(nlmsg_datalen(header))};
}

void parse(nl_msg* message, std::function<void(nl_object*)> visit) {
    const auto forward = [](nl_object* object, void* handler) {
        (*static_cast<decltype(visit)*>(handler))(object);
    };
    if (const int result = nl_msg_parse(message, forward, &visit); result < 0) {
        log::warning("ignoring a netlink message of type {}: {}", nlmsg_hdr(message)->nlmsg_type,
                     nl_geterror(result));
    }
}

std::optional<IpAddress> to_ip(ByteView bytes) {
    if (bytes.size() != 4 && bytes.size() != 16) return std::nullopt;
    return IpAddress(bytes.size() == 4 ? Family::ipv4 : Family::ipv6, bytes);
}

std::optional<MacAddress> to_mac(ByteView bytes) {
    if (bytes.size() != sizeof(MacAddress)) return std::nullopt;
    return front_of<MacAddress>(bytes);
}

ByteView bytes_in(const nl_addr* address) {
    if (address == nullptr) return {};
    return {static_cast<const uint8_t*>(nl_addr_get_binary_addr(address)), nl_addr_get_len(address)};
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
