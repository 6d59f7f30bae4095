#include "services/edge_socket.h"

#include <linux/filter.h>
#include <net/ethernet.h>
#include <netinet/in.h>

#include <array>

#include "services/packet_socket.h"
#include "services/socket_buffers.h"

namespace bierd::services {
namespace {

constexpr int edge_batch_size = 256;
/// Holds a report for each of 10,000 groups that are joined at once.
constexpr int edge_buffer_size = 8 << 20;

constexpr uint32_t ancillary(int field) {
    return SKF_AD_OFF + field;
}

/// Passes IGMP, and ICMPv6 of MLD's types and of router discovery, directly or after a Hop-by-Hop header.
/// A frame with a VLAN id belongs to another interface.
constexpr auto membership_filter = std::to_array<sock_filter>({
    /* 0 */ {BPF_LD | BPF_W | BPF_ABS, 0, 0, ancillary(SKF_AD_VLAN_TAG_PRESENT)},
    /* 1 */ {BPF_JMP | BPF_JEQ, 2, 0, 0},
    /* 2 */ {BPF_LD | BPF_W | BPF_ABS, 0, 0, ancillary(SKF_AD_VLAN_TAG)},
    /* 3 */ {BPF_JMP | BPF_JSET, 20, 0, 0xfff},
    /* 4 */ {BPF_LD | BPF_W | BPF_ABS, 0, 0, ancillary(SKF_AD_PROTOCOL)},
    /* 5 */ {BPF_JMP | BPF_JEQ, 0, 2, ETHERTYPE_IP},
    /* 6 */ {BPF_LD | BPF_B | BPF_ABS, 0, 0, 9},
    /* 7 */ {BPF_JMP | BPF_JEQ, 17, 16, IPPROTO_IGMP},
    /* 8 */ {BPF_JMP | BPF_JEQ, 0, 15, ETHERTYPE_IPV6},
    /* 9 */ {BPF_LDX | BPF_IMM, 0, 0, 0},
    /* 10 */ {BPF_LD | BPF_B | BPF_ABS, 0, 0, 6},
    /* 11 */ {BPF_JMP | BPF_JEQ, 0, 5, IPPROTO_HOPOPTS},
    /* 12 */ {BPF_LD | BPF_B | BPF_ABS, 0, 0, 41},
    /* 13 */ {BPF_ALU | BPF_ADD, 0, 0, 1},
    /* 14 */ {BPF_ALU | BPF_LSH, 0, 0, 3},
    /* 15 */ {BPF_MISC | BPF_TAX, 0, 0, 0},
    /* 16 */ {BPF_LD | BPF_B | BPF_ABS, 0, 0, 40},
    /* 17 */ {BPF_JMP | BPF_JEQ, 0, 6, IPPROTO_ICMPV6},
    /* 18 */ {BPF_LD | BPF_B | BPF_IND, 0, 0, 40},
    /* 19 */ {BPF_JMP | BPF_JEQ, 5, 0, 130},
    /* 20 */ {BPF_JMP | BPF_JEQ, 4, 0, 131},
    /* 21 */ {BPF_JMP | BPF_JEQ, 3, 0, 132},
    /* 22 */ {BPF_JMP | BPF_JEQ, 2, 0, 143},
    /* 23 */ {BPF_JMP | BPF_JEQ, 1, 0, 151},
    /* 24 */ {BPF_RET, 0, 0, 0},
    /* 25 */ {BPF_RET, 0, 0, UINT16_MAX},
});

Result<io::FileDescriptor> open_membership_socket(IfIndex interface) {
    // With no protocol it hears nothing until it has its filter. Only ETH_P_ALL then sees outgoing packets.
    auto socket = io::open_socket(AF_PACKET, SOCK_DGRAM, 0);
    if (!socket) return socket;
    auto program = membership_filter;
    const sock_fprog filter{program.size(), program.data()};
    if (auto set = io::set_option(*socket, SOL_SOCKET, SO_ATTACH_FILTER, filter); !set) {
        return std::unexpected(set.error());
    }
    enlarge_receive_buffer(*socket, edge_buffer_size);
    enlarge_send_buffer(*socket, edge_buffer_size);
    if (const auto bound = bind_to_link(*socket, interface, ETH_P_ALL); !bound)
        return std::unexpected(bound.error());
    return socket;
}

/// Takes whole IP packets, and loops them back to the groups that this machine has joined.
Result<io::FileDescriptor> open_query_socket(IfIndex interface, Family family) {
    auto socket = io::open_socket(io::domain_of(family), SOCK_RAW, IPPROTO_RAW);
    if (!socket) return socket;
    const int index = interface.value;
    enlarge_send_buffer(*socket, edge_buffer_size);
    const auto set = family == Family::ipv4 ? io::set_option(*socket, IPPROTO_IP, IP_MULTICAST_IF,
                                                             ip_mreqn{.imr_ifindex = index})
                                            : io::set_option(*socket, IPPROTO_IPV6, IPV6_MULTICAST_IF, index);
    if (!set) return std::unexpected(set.error());
    return socket;
}

}  // namespace

Result<std::unique_ptr<EdgeSocket>> EdgeSocket::open(io::EventLoop& loop, IfIndex interface, Handler handler,
                                                     io::Callback drained) {
    auto descriptor = open_membership_socket(interface);
    if (!descriptor) return std::unexpected(descriptor.error());
    auto socket = std::make_unique<EdgeSocket>();
    socket->handler_ = std::move(handler);
    socket->link_socket_.emplace(loop, std::move(*descriptor),
                                 [self = socket.get(), drained = std::move(drained)] {
                                     self->read_batch();
                                     drained();
                                 });
    return socket;
}

Result<> EdgeSocket::send(const edge::Transmission& transmission) {
    // The stack refuses when it has no route or address yet, and the hosts must be asked all the same.
    if (transmission.loop_back && send_through_stack(transmission)) return {};
    return send_on_link(transmission);
}

void EdgeSocket::read_batch() const {
    std::array<uint8_t, UINT16_MAX> buffer;
    for (int count = 0; count < edge_batch_size; ++count) {
        const auto frame = receive_frame(link_socket_->fd(), buffer);
        if (!frame) return;
        if (frame->for_other_host) continue;
        handler_(frame->protocol == ETHERTYPE_IP ? Family::ipv4 : Family::ipv6, frame->payload,
                 frame->outgoing);
    }
}

Result<> EdgeSocket::send_on_link(const edge::Transmission& transmission) const {
    const IpAddress& group = transmission.destination;
    return send_frame(link_socket_->fd(), transmission.interface,
                      group.is_v4() ? ETHERTYPE_IP : ETHERTYPE_IPV6, MacAddress::of_group(group),
                      transmission.packet);
}

Result<> EdgeSocket::send_through_stack(const edge::Transmission& transmission) {
    const Family family = transmission.destination.family();
    if (!raw_sockets_.contains(family)) {
        auto socket = open_query_socket(transmission.interface, family);
        if (!socket) return std::unexpected(socket.error());
        raw_sockets_[family] = std::move(*socket);
    }
    const io::SocketAddress to(transmission.destination, 0, transmission.interface);
    const Bytes& packet = transmission.packet;
    if (sendto(raw_sockets_[family].get(), packet.data(), packet.size(), 0, to.get(), to.size()) >= 0)
        return {};
    return io::system_failure("send");
}

}  // namespace bierd::services
