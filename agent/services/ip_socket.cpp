#include "services/ip_socket.h"

#include <netinet/in.h>

#include <algorithm>
#include <array>
#include <cstring>

namespace bierd::services {
namespace {

/// A message with room for the packet information and the TTL of either family.
struct SocketMessage {
    SocketMessage(io::SocketAddress peer, void* data, size_t size) : address(peer), payload{data, size} {
        header = {.msg_name = address.get(),
                  .msg_namelen = address.size(),
                  .msg_iov = &payload,
                  .msg_iovlen = 1,
                  .msg_control = control.data(),
                  .msg_controllen = control.size()};
    }

    template <class Value>
    void set_only(int level, int type, const Value& value) {
        header.msg_controllen = CMSG_SPACE(sizeof value);
        cmsghdr* first = CMSG_FIRSTHDR(&header);
        first->cmsg_len = CMSG_LEN(sizeof value);
        first->cmsg_level = level;
        first->cmsg_type = type;
        std::memcpy(CMSG_DATA(first), &value, sizeof value);
    }

    /// Zeros if there is none.
    template <class Value>
    Value find(int level, int type) {
        Value value{};
        for (cmsghdr* at = CMSG_FIRSTHDR(&header); at != nullptr; at = CMSG_NXTHDR(&header, at)) {
            if (at->cmsg_level == level && at->cmsg_type == type)
                std::memcpy(&value, CMSG_DATA(at), sizeof value);
        }
        return value;
    }

    io::SocketAddress address;
    iovec payload;
    alignas(cmsghdr) std::array<uint8_t, CMSG_SPACE(sizeof(in6_pktinfo)) + CMSG_SPACE(sizeof(int))> control{};
    msghdr header{};
};

}  // namespace

Result<io::FileDescriptor> open_ip_socket(Family family, int type, int protocol,
                                          const std::vector<SocketOption>& options) {
    auto socket = io::open_socket(io::domain_of(family), type, protocol);
    if (!socket) return socket;
    for (const auto& [level, name, value] : options) {
        if (const auto set = io::set_option(*socket, level, name, value); !set)
            return std::unexpected(set.error());
    }
    return socket;
}

std::optional<ReceivedDatagram> receive_datagram(const io::FileDescriptor& socket,
                                                 std::span<uint8_t> buffer) {
    SocketMessage message({}, buffer.data(), buffer.size());
    const ssize_t size = recvmsg(socket.get(), &message.header, 0);
    if (size < 0) return std::nullopt;

    ReceivedDatagram datagram{.source = message.address.address(), .payload = buffer.first(size)};
    if (datagram.source.is_v4()) {
        const auto info = message.find<in_pktinfo>(IPPROTO_IP, IP_PKTINFO);
        datagram.destination = IpAddress::v4(ntohl(info.ipi_addr.s_addr));
        datagram.interface = IfIndex(info.ipi_ifindex);
        datagram.ttl = message.find<int>(IPPROTO_IP, IP_TTL);
    } else {
        const auto info = message.find<in6_pktinfo>(IPPROTO_IPV6, IPV6_PKTINFO);
        datagram.destination = {Family::ipv6, info.ipi6_addr.s6_addr};
        datagram.interface = IfIndex(info.ipi6_ifindex);
        datagram.ttl = message.find<int>(IPPROTO_IPV6, IPV6_HOPLIMIT);
    }
    return datagram;
}

Result<> send_datagram(const io::FileDescriptor& socket, IfIndex interface, const IpAddress& source,
                       const IpAddress& destination, ByteView payload) {
    SocketMessage message({destination, 0, interface}, const_cast<uint8_t*>(payload.data()), payload.size());
    if (destination.is_v4()) {
        message.set_only(IPPROTO_IP, IP_PKTINFO,
                         in_pktinfo{.ipi_ifindex = static_cast<int>(interface.value),
                                    .ipi_spec_dst = {htonl(source.to_u32())}});
    } else {
        in6_pktinfo info{.ipi6_ifindex = interface.value};
        std::ranges::copy(source.bytes(), info.ipi6_addr.s6_addr);
        message.set_only(IPPROTO_IPV6, IPV6_PKTINFO, info);
    }
    if (sendmsg(socket.get(), &message.header, 0) >= 0) return {};
    const int error = errno;
    return io::system_failure(fmt::format("send to {}", destination), error);
}

}  // namespace bierd::services
