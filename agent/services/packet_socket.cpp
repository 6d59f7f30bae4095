#include "services/packet_socket.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <netinet/in.h>

#include <algorithm>

namespace bierd::services {
namespace {

sockaddr_ll link_layer_address(IfIndex interface, uint16_t protocol, const MacAddress& mac = {}) {
    sockaddr_ll address{.sll_family = AF_PACKET,
                        .sll_protocol = htons(protocol),
                        .sll_ifindex = static_cast<int>(interface.value),
                        .sll_halen = ETH_ALEN};
    std::ranges::copy(mac.bytes, address.sll_addr);
    return address;
}

}  // namespace

Result<> bind_to_link(const io::FileDescriptor& socket, IfIndex interface, uint16_t protocol) {
    const sockaddr_ll address = link_layer_address(interface, protocol);
    if (bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0) return {};
    return io::system_failure("bind a packet socket");
}

std::optional<ReceivedFrame> receive_frame(const io::FileDescriptor& socket, std::span<uint8_t> buffer) {
    sockaddr_ll from{};
    socklen_t from_size = sizeof from;
    const ssize_t size = recvfrom(socket.get(), buffer.data(), buffer.size(), 0,
                                  reinterpret_cast<sockaddr*>(&from), &from_size);
    if (size < 0) return std::nullopt;
    Reader source(from.sll_addr);
    return ReceivedFrame{.interface = IfIndex(from.sll_ifindex),
                         .protocol = ntohs(from.sll_protocol),
                         .source = MacAddress::read(source),
                         .for_other_host = from.sll_pkttype == PACKET_OTHERHOST,
                         .outgoing = from.sll_pkttype == PACKET_OUTGOING,
                         .payload = buffer.first(size)};
}

Result<> send_frame(const io::FileDescriptor& socket, IfIndex interface, uint16_t protocol,
                    const MacAddress& destination, ByteView payload) {
    const sockaddr_ll to = link_layer_address(interface, protocol, destination);
    const auto* address = reinterpret_cast<const sockaddr*>(&to);
    if (sendto(socket.get(), payload.data(), payload.size(), 0, address, sizeof to) >= 0) return {};
    return io::system_failure("send");
}

}  // namespace bierd::services
