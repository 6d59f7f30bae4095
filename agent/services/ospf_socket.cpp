#include "services/ospf_socket.h"

#include <netinet/in.h>
#include <netinet/ip.h>

#include <algorithm>

#include "ospf/packet.h"

namespace bierd::services {
namespace {

struct OspfSocketOption {
    int level;
    int name;
    int value;
};

// RFC 2328 A.1 and RFC 5340 A.1. The engine computes the OSPFv3 checksum, which authentication leaves out.
std::vector<OspfSocketOption> ospf_socket_options(Family family) {
    if (family == Family::ipv4) {
        return {{IPPROTO_IP, IP_PKTINFO, 1},
                {IPPROTO_IP, IP_TTL, 1},
                {IPPROTO_IP, IP_MULTICAST_TTL, 1},
                {IPPROTO_IP, IP_MULTICAST_LOOP, 0},
                {IPPROTO_IP, IP_MULTICAST_ALL, 0},
                {IPPROTO_IP, IP_TOS, IPTOS_PREC_INTERNETCONTROL},
                {IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT}};
    }
    return {{IPPROTO_IPV6, IPV6_RECVPKTINFO, 1},
            {IPPROTO_IPV6, IPV6_UNICAST_HOPS, 1},
            {IPPROTO_IPV6, IPV6_MULTICAST_HOPS, 1},
            {IPPROTO_IPV6, IPV6_MULTICAST_LOOP, 0},
            {IPPROTO_IPV6, IPV6_TCLASS, IPTOS_PREC_INTERNETCONTROL}};
}

/// A message with room for the packet information of either family.
struct OspfMessage {
    OspfMessage(io::SocketAddress peer, void* data, size_t size) : address(peer), payload{data, size} {
        header = {.msg_name = address.get(),
                  .msg_namelen = address.size(),
                  .msg_iov = &payload,
                  .msg_iovlen = 1,
                  .msg_control = control.data(),
                  .msg_controllen = control.size()};
    }

    template <class Info>
    void set_info(int level, int type, const Info& info) {
        header.msg_controllen = CMSG_SPACE(sizeof info);
        cmsghdr* first = CMSG_FIRSTHDR(&header);
        first->cmsg_len = CMSG_LEN(sizeof info);
        first->cmsg_level = level;
        first->cmsg_type = type;
        std::memcpy(CMSG_DATA(first), &info, sizeof info);
    }

    template <class Info>
    Info info() const {
        Info value{};
        if (const cmsghdr* first = CMSG_FIRSTHDR(&header))
            std::memcpy(&value, CMSG_DATA(first), sizeof value);
        return value;
    }

    io::SocketAddress address;
    iovec payload;
    alignas(cmsghdr) std::array<uint8_t, CMSG_SPACE(sizeof(in6_pktinfo))> control{};
    msghdr header{};
};

}  // namespace

OspfSocket::OspfSocket(io::EventLoop& loop, io::FileDescriptor fd, Family family, IfIndex interface,
                       io::Callback readable)
    : fd_(std::move(fd)),
      family_(family),
      interface_(interface),
      watch_(loop, fd_.get(), io::Watch::For::reading, std::move(readable)) {}

Result<std::unique_ptr<OspfSocket>> OspfSocket::open(io::EventLoop& loop, Family family, IfIndex interface,
                                                     io::Callback readable) {
    auto fd = io::open_socket(io::domain_of(family), SOCK_RAW, ospf::ip_protocol);
    if (!fd) return std::unexpected(fd.error());
    auto options = ospf_socket_options(family);
    options.push_back({SOL_SOCKET, SO_BINDTOIFINDEX, static_cast<int>(interface.value)});
    for (const auto& [level, name, value] : options) {
        if (const auto set = io::set_option(*fd, level, name, value); !set)
            return std::unexpected(set.error());
    }
    // Room for a burst of flooding. Where that is refused, retransmission makes up for what is lost.
    constexpr int buffer_size = 4 << 20;
    for (const int name : {SO_RCVBUF, SO_SNDBUF, SO_RCVBUFFORCE, SO_SNDBUFFORCE})
        std::ignore = io::set_option(*fd, SOL_SOCKET, name, buffer_size);
    return std::unique_ptr<OspfSocket>(
        new OspfSocket(loop, std::move(*fd), family, interface, std::move(readable)));
}

Result<> OspfSocket::change_group(int option, const IpAddress& group) const {
    const io::SocketAddress address(group, 0);
    group_req request{.gr_interface = interface_.value};
    std::memcpy(&request.gr_group, address.get(), address.size());
    if (setsockopt(fd_.get(), family_ == Family::ipv4 ? int{IPPROTO_IP} : int{IPPROTO_IPV6}, option, &request,
                   sizeof request) == 0)
        return {};
    const int error = errno;
    return io::system_failure(fmt::format("{} {}", option == MCAST_JOIN_GROUP ? "join" : "leave", group),
                              error);
}

Result<> OspfSocket::set_groups(const std::vector<IpAddress>& groups) {
    for (const IpAddress& group : std::vector(groups_)) {
        if (std::ranges::count(groups, group) != 0) continue;
        std::erase(groups_, group);
        if (auto left = change_group(MCAST_LEAVE_GROUP, group); !left) return left;
    }
    for (const IpAddress& group : groups) {
        if (std::ranges::count(groups_, group) != 0) continue;
        if (auto joined = change_group(MCAST_JOIN_GROUP, group); !joined) return joined;
        groups_.push_back(group);
    }
    return {};
}

Result<> OspfSocket::send(const underlay::Packet& packet) const {
    OspfMessage message({packet.destination, 0, interface_}, const_cast<uint8_t*>(packet.payload.data()),
                        packet.payload.size());
    if (family_ == Family::ipv4) {
        message.set_info(IPPROTO_IP, IP_PKTINFO,
                         in_pktinfo{.ipi_ifindex = static_cast<int>(interface_.value),
                                    .ipi_spec_dst = {htonl(packet.source.to_u32())}});
    } else {
        in6_pktinfo info{.ipi6_ifindex = interface_.value};
        std::ranges::copy(packet.source.bytes(), info.ipi6_addr.s6_addr);
        message.set_info(IPPROTO_IPV6, IPV6_PKTINFO, info);
    }
    if (sendmsg(fd_.get(), &message.header, 0) >= 0) return {};
    const int error = errno;
    return io::system_failure(fmt::format("send to {}", packet.destination), error);
}

std::optional<underlay::Packet> OspfSocket::receive(Bytes& buffer) const {
    while (true) {
        OspfMessage message({}, buffer.data(), buffer.size());
        const ssize_t size = recvmsg(fd_.get(), &message.header, 0);
        if (size < 0) return std::nullopt;

        Reader in(ByteView(buffer).first(size));
        underlay::Packet packet{.source = message.address.address()};
        if (family_ == Family::ipv4) {
            const auto info = message.info<in_pktinfo>();
            packet.interface = IfIndex(info.ipi_ifindex);
            packet.destination = IpAddress::v4(ntohl(info.ipi_addr.s_addr));
            const size_t ip_header_size = size_t{4} * (in.u8() & 0x0f);
            in.skip(ip_header_size - 1);
        } else {
            const auto info = message.info<in6_pktinfo>();
            packet.interface = IfIndex(info.ipi6_ifindex);
            packet.destination = {Family::ipv6, info.ipi6_addr.s6_addr};
        }
        // Before it was bound, the socket also had copies of the other interfaces' packets.
        if (packet.interface != interface_) continue;
        const ByteView payload = in.rest();
        packet.payload.assign(payload.begin(), payload.end());
        return packet;
    }
}

}  // namespace bierd::services
