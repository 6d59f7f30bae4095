#include "services/bfd_socket.h"

#include <linux/pkt_sched.h>
#include <netinet/in.h>
#include <netinet/ip.h>

#include "base/log.h"
#include "services/ip_socket.h"

namespace bierd::services {

namespace {

constexpr unsigned first_bfd_source_port = 49152;
constexpr unsigned bfd_source_ports = 16384;

bool bind_bfd_socket(const io::FileDescriptor& socket, Family family, uint16_t port) {
    const io::SocketAddress any({family, {}}, port);
    return bind(socket.get(), any.get(), any.size()) == 0;
}

}  // namespace

Result<io::FileDescriptor> open_bfd_listener(Family family) {
    auto socket = family == Family::ipv4
                      ? open_ip_socket(family, SOCK_DGRAM, 0,
                                       {{IPPROTO_IP, IP_PKTINFO, 1}, {IPPROTO_IP, IP_RECVTTL, 1}})
                      : open_ip_socket(family, SOCK_DGRAM, 0,
                                       {{IPPROTO_IPV6, IPV6_V6ONLY, 1},
                                        {IPPROTO_IPV6, IPV6_RECVPKTINFO, 1},
                                        {IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1}});
    if (socket && !bind_bfd_socket(*socket, family, bfd::control_port))
        return io::system_failure("listen on UDP port 3784");
    return socket;
}

std::optional<bfd::Datagram> receive_bfd(const io::FileDescriptor& listener) {
    std::array<uint8_t, UINT8_MAX> buffer;  // The most that the length field can say.
    const auto received = receive_datagram(listener, buffer);
    if (!received) return std::nullopt;
    const ByteView payload = received->payload;
    return bfd::Datagram{
        {received->interface, received->source}, Bytes(payload.begin(), payload.end()), received->ttl};
}

Result<io::FileDescriptor> open_bfd_sender(const Gateway& peer) {
    const Family family = peer.address.family();
    std::vector<SocketOption> options{{IPPROTO_IP, IP_TTL, bfd::single_hop_ttl},
                                      {IPPROTO_IP, IP_TOS, IPTOS_CLASS_CS6}};
    if (family == Family::ipv6) {
        options = {{IPPROTO_IPV6, IPV6_UNICAST_HOPS, bfd::single_hop_ttl},
                   {IPPROTO_IPV6, IPV6_TCLASS, IPTOS_CLASS_CS6}};
    }
    options.push_back({SOL_SOCKET, SO_PRIORITY, TC_PRIO_INTERACTIVE});
    options.push_back({SOL_SOCKET, SO_BINDTOIFINDEX, static_cast<int>(peer.interface.value)});
    options.push_back({SOL_SOCKET, SO_RCVBUF, 0});  // It is never read.
    auto socket = open_ip_socket(family, SOCK_DGRAM, 0, options);
    if (!socket) return socket;

    const unsigned start = std::random_device()() % bfd_source_ports;
    for (unsigned tried = 0; tried < bfd_source_ports; ++tried) {
        if (bind_bfd_socket(*socket, family, first_bfd_source_port + (start + tried) % bfd_source_ports))
            return socket;
        if (errno != EADDRINUSE) break;
    }
    return io::system_failure("bind a UDP port above 49151");
}

void send_bfd(const io::FileDescriptor& sender, const bfd::Datagram& datagram) {
    const io::SocketAddress to(datagram.peer.address, bfd::control_port, datagram.peer.interface);
    // A path that cannot carry the packet is what the session is there to notice.
    if (sendto(sender.get(), datagram.payload.data(), datagram.payload.size(), 0, to.get(), to.size()) < 0)
        log::debug("bfd: cannot send to {}: {}", datagram.peer.address, std::strerror(errno));
}

}  // namespace bierd::services
