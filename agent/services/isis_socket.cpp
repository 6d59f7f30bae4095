#include "services/isis_socket.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/pkt_sched.h>

#include <algorithm>

#include "isis/wire/pdu.h"
#include "services/packet_socket.h"
#include "services/socket_buffers.h"

namespace bierd::services {

namespace {

constexpr size_t isis_packets_per_turn = 64;
/// Holds the burst of a neighbour that sends its whole database at once.
constexpr int isis_buffer_size = 4 << 20;

Result<io::FileDescriptor> open_llc_socket(IfIndex interface, uint16_t protocol) {
    auto socket = io::open_socket(AF_PACKET, SOCK_DGRAM, 0);
    if (!socket) return socket;
    if (const auto bound = bind_to_link(*socket, interface, protocol); !bound)
        return std::unexpected(bound.error());

    for (const MacAddress& group :
         {isis::all_routers_of_level.one, isis::all_routers_of_level.two, isis::all_intermediate_systems}) {
        packet_mreq membership{.mr_ifindex = static_cast<int>(interface.value),
                               .mr_type = PACKET_MR_MULTICAST,
                               .mr_alen = ETH_ALEN};
        std::ranges::copy(group.bytes, membership.mr_address);
        if (const auto joined = io::set_option(*socket, SOL_PACKET, PACKET_ADD_MEMBERSHIP, membership);
            !joined)
            return std::unexpected(joined.error());
    }
    // IS-IS works without it, and a container may refuse it.
    std::ignore = io::set_option(*socket, SOL_SOCKET, SO_PRIORITY, int{TC_PRIO_CONTROL});
    enlarge_receive_buffer(*socket, isis_buffer_size);
    return socket;
}

std::vector<underlay::Packet> read_llc_socket(const io::FileDescriptor& socket, IfIndex interface) {
    std::vector<underlay::Packet> packets;
    std::array<uint8_t, UINT16_MAX> buffer;
    for (size_t count = 0; count < isis_packets_per_turn; ++count) {
        const auto frame = receive_frame(socket, buffer);
        if (!frame) break;
        // The frames of a VLAN on this interface show up as another host's, or under the VLAN's own index.
        if (frame->for_other_host || frame->interface != interface) continue;
        Reader in(frame->payload);
        if (!std::ranges::equal(in.bytes(isis::llc_header.size()), isis::llc_header)) continue;
        const ByteView pdu = in.rest();
        packets.push_back(
            {.interface = interface, .source_mac = frame->source, .payload = Bytes(pdu.begin(), pdu.end())});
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
        auto& binding = opened->bindings_.at(i);
        binding.emplace(loop, std::move(*socket), [&binding, interface, receiver] {
            receiver(read_llc_socket(binding->fd(), interface));
        });
    }
    return opened;
}

Result<> IsisSocket::send(const underlay::Packet& packet) const {
    const Bytes frame = Writer().bytes(isis::llc_header).bytes(packet.payload).take();
    // For ETH_P_802_2 the kernel writes the length where the Ethertype would be.
    const uint16_t protocol = frame.size() > ETH_DATA_LEN ? isis::ethertype_jumbo_llc : ETH_P_802_2;
    return send_frame(bindings_.front()->fd(), packet.interface, protocol, packet.destination_mac, frame);
}

}  // namespace bierd::services
