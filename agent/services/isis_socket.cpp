#include "services/isis_socket.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/pkt_sched.h>
#include <netinet/in.h>

#include <algorithm>

#include "io/socket.h"
#include "isis/wire/pdu.h"

namespace bierd::services {

namespace {

constexpr size_t isis_packets_per_turn = 64;
/// Holds the burst of a neighbour that sends its whole database at once.
constexpr int isis_buffer_size = 4 << 20;

sockaddr_ll link_layer_address(IfIndex interface, uint16_t protocol, const MacAddress& mac = {}) {
    sockaddr_ll address{.sll_family = AF_PACKET,
                        .sll_protocol = htons(protocol),
                        .sll_ifindex = static_cast<int>(interface.value),
                        .sll_halen = ETH_ALEN};
    std::ranges::copy(mac.bytes, address.sll_addr);
    return address;
}

Result<io::FileDescriptor> open_llc_socket(IfIndex interface, uint16_t protocol) {
    auto socket = io::open_socket(AF_PACKET, SOCK_DGRAM, 0);
    if (!socket) return socket;
    const sockaddr_ll address = link_layer_address(interface, protocol);
    if (bind(socket->get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
        return io::system_failure("bind a packet socket");

    for (const MacAddress& group :
         {isis::all_routers_of_level.one, isis::all_routers_of_level.two, isis::all_intermediate_systems}) {
        packet_mreq membership{
            .mr_ifindex = address.sll_ifindex, .mr_type = PACKET_MR_MULTICAST, .mr_alen = ETH_ALEN};
        std::ranges::copy(group.bytes, membership.mr_address);
        if (const auto joined = io::set_option(*socket, SOL_PACKET, PACKET_ADD_MEMBERSHIP, membership);
            !joined)
            return std::unexpected(joined.error());
    }
    // IS-IS works without these, and a container may refuse them.
    std::ignore = io::set_option(*socket, SOL_SOCKET, SO_PRIORITY, int{TC_PRIO_CONTROL});
    if (!io::set_option(*socket, SOL_SOCKET, SO_RCVBUFFORCE, isis_buffer_size))
        std::ignore = io::set_option(*socket, SOL_SOCKET, SO_RCVBUF, isis_buffer_size);
    return socket;
}

std::vector<underlay::Packet> read_llc_socket(int socket, IfIndex interface) {
    std::vector<underlay::Packet> packets;
    std::array<uint8_t, UINT16_MAX> buffer;
    for (size_t count = 0; count < isis_packets_per_turn; ++count) {
        sockaddr_ll from{};
        socklen_t from_size = sizeof from;
        const ssize_t size =
            recvfrom(socket, buffer.data(), buffer.size(), 0, reinterpret_cast<sockaddr*>(&from), &from_size);
        if (size < 0) break;
        // The frames of a VLAN on this interface show up as another host's, or under the VLAN's own index.
        if (from.sll_pkttype == PACKET_OTHERHOST || std::cmp_not_equal(from.sll_ifindex, interface.value))
            continue;
        Reader frame(ByteView(buffer).first(size));
        if (!std::ranges::equal(frame.bytes(isis::llc_header.size()), isis::llc_header)) continue;
        const ByteView pdu = frame.rest();
        Reader source(from.sll_addr);
        packets.push_back({.interface = interface,
                           .source_mac = MacAddress::read(source),
                           .payload = Bytes(pdu.begin(), pdu.end())});
    }
    return packets;
}

}  // namespace

Result<std::unique_ptr<IsisSocket>> IsisSocket::open(io::EventLoop& loop, IfIndex interface,
                                                     const Receiver& receiver) {
    auto opened = std::make_unique<IsisSocket>();
    constexpr std::array<uint16_t, 2> protocols{ETH_P_802_2, isis::ethertype_jumbo_llc};
    for (size_t i = 0; i < protocols.size(); ++i) {
        auto socket = open_llc_socket(interface, protocols.at(i));
        if (!socket) return std::unexpected(socket.error());
        Binding& binding = opened->bindings_.at(i);
        binding.socket = std::move(*socket);
        const int fd = binding.socket.get();
        binding.watch.emplace(loop, fd, io::Watch::For::reading,
                              [fd, interface, receiver] { receiver(read_llc_socket(fd, interface)); });
    }
    return opened;
}

Result<> IsisSocket::send(const underlay::Packet& packet) const {
    const Bytes frame = Writer().bytes(isis::llc_header).bytes(packet.payload).take();
    // For ETH_P_802_2 the kernel writes the length where the Ethertype would be.
    const sockaddr_ll to = link_layer_address(
        packet.interface, frame.size() > ETH_DATA_LEN ? isis::ethertype_jumbo_llc : ETH_P_802_2,
        packet.destination_mac);
    if (sendto(bindings_.front().socket.get(), frame.data(), frame.size(), 0,
               reinterpret_cast<const sockaddr*>(&to), sizeof to) < 0) {
        return io::system_failure("send");
    }
    return {};
}

}  // namespace bierd::services
