#include "services/ospf_socket.h"

#include <netinet/in.h>
#include <netinet/ip.h>

#include <algorithm>

#include "ospf/wire/packet.h"
#include "services/ip_socket.h"
#include "services/socket_buffers.h"

namespace bierd::services {
namespace {

// RFC 2328 A.1 and RFC 5340 A.1. The engine computes the OSPFv3 checksum, which authentication leaves out.
std::vector<SocketOption> ospf_socket_options(Family family) {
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

}  // namespace

OspfSocket::OspfSocket(io::EventLoop& loop, io::FileDescriptor fd, Family family, IfIndex interface,
                       io::Callback readable)
    : family_(family), interface_(interface), socket_(loop, std::move(fd), std::move(readable)) {}

Result<std::unique_ptr<OspfSocket>> OspfSocket::open(io::EventLoop& loop, Family family, IfIndex interface,
                                                     io::Callback readable) {
    auto options = ospf_socket_options(family);
    options.push_back({SOL_SOCKET, SO_BINDTOIFINDEX, static_cast<int>(interface.value)});
    auto fd = open_ip_socket(family, SOCK_RAW, ospf::ip_protocol, options);
    if (!fd) return std::unexpected(fd.error());
    // Room for a burst of flooding. Where that is refused, retransmission makes up for what is lost.
    constexpr int buffer_size = 4 << 20;
    enlarge_receive_buffer(*fd, buffer_size);
    enlarge_send_buffer(*fd, buffer_size);
    return std::unique_ptr<OspfSocket>(
        new OspfSocket(loop, std::move(*fd), family, interface, std::move(readable)));
}

Result<> OspfSocket::change_group(int option, const IpAddress& group) const {
    const io::SocketAddress address(group, 0);
    group_req request{.gr_interface = interface_.value};
    std::memcpy(&request.gr_group, address.get(), address.size());
    if (setsockopt(socket_.fd().get(), family_ == Family::ipv4 ? int{IPPROTO_IP} : int{IPPROTO_IPV6}, option,
                   &request, sizeof request) == 0)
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
    return send_datagram(socket_.fd(), interface_, packet.source, packet.destination, packet.payload);
}

std::optional<underlay::Packet> OspfSocket::receive(Bytes& buffer) const {
    while (const auto datagram = receive_datagram(socket_.fd(), buffer)) {
        // Before it was bound, the socket also had copies of the other interfaces' packets.
        if (datagram->interface != interface_) continue;
        Reader in(datagram->payload);
        if (family_ == Family::ipv4) {
            const size_t ip_header_size = size_t{4} * (in.u8() & 0x0f);
            in.skip(ip_header_size - 1);
        }
        const ByteView payload = in.rest();
        return underlay::Packet{.interface = interface_,
                                .source = datagram->source,
                                .destination = datagram->destination,
                                .payload = Bytes(payload.begin(), payload.end())};
    }
    return std::nullopt;
}

}  // namespace bierd::services
