#include "services/bfd_socket.h"

#include <linux/pkt_sched.h>
#include <netinet/in.h>
#include <netinet/ip.h>

#include "base/log.h"
#include "io/socket.h"

namespace bierd::services {

namespace {

constexpr unsigned first_bfd_source_port = 49152;
constexpr unsigned bfd_source_ports = 16384;

struct BfdSocketOption {
    int level;
    int name;
    int value;
};

Result<io::FileDescriptor> open_bfd_socket(Family family, const std::vector<BfdSocketOption>& options) {
    auto socket = io::open_socket(io::domain_of(family), SOCK_DGRAM, 0);
    if (!socket) return socket;
    for (const auto& [level, name, value] : options) {
        if (const auto set = io::set_option(*socket, level, name, value); !set)
            return std::unexpected(set.error());
    }
    return socket;
}

bool bind_bfd_socket(const io::FileDescriptor& socket, Family family, uint16_t port) {
    const io::SocketAddress any({family, {}}, port);
    return bind(socket.get(), any.get(), any.size()) == 0;
}

template <class T>
T bfd_control_value(const cmsghdr* header) {
    T value;
    std::memcpy(&value, CMSG_DATA(header), sizeof value);
    return value;
}

}  // namespace

Result<io::FileDescriptor> open_bfd_listener(Family family) {
    auto socket = family == Family::ipv4
                      ? open_bfd_socket(family, {{IPPROTO_IP, IP_PKTINFO, 1}, {IPPROTO_IP, IP_RECVTTL, 1}})
                      : open_bfd_socket(family, {{IPPROTO_IPV6, IPV6_V6ONLY, 1},
                                                 {IPPROTO_IPV6, IPV6_RECVPKTINFO, 1},
                                                 {IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1}});
    if (socket && !bind_bfd_socket(*socket, family, bfd::control_port))
        return io::system_failure("listen on UDP port 3784");
    return socket;
}

std::optional<bfd::Datagram> receive_bfd(const io::FileDescriptor& listener) {
    std::array<uint8_t, UINT8_MAX> payload;  // The most that the length field can say.
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(in6_pktinfo)) + CMSG_SPACE(sizeof(int))> control;
    io::SocketAddress source;
    iovec buffer{payload.data(), payload.size()};
    msghdr message{.msg_name = source.get(),
                   .msg_namelen = source.size(),
                   .msg_iov = &buffer,
                   .msg_iovlen = 1,
                   .msg_control = control.data(),
                   .msg_controllen = control.size()};
    const ssize_t size = recvmsg(listener.get(), &message, 0);
    if (size < 0) return std::nullopt;

    bfd::Datagram datagram{{.address = source.address()}, Bytes(payload.begin(), payload.begin() + size), 0};
    for (cmsghdr* header = CMSG_FIRSTHDR(&message); header != nullptr;
         header = CMSG_NXTHDR(&message, header)) {
        const bool v4 = header->cmsg_level == IPPROTO_IP;
        if (header->cmsg_type == (v4 ? IP_TTL : IPV6_HOPLIMIT)) {
            datagram.ttl = bfd_control_value<int>(header);
        } else if (header->cmsg_type == (v4 ? IP_PKTINFO : IPV6_PKTINFO)) {
            datagram.peer.interface = IfIndex(v4 ? bfd_control_value<in_pktinfo>(header).ipi_ifindex
                                                 : bfd_control_value<in6_pktinfo>(header).ipi6_ifindex);
        }
    }
    return datagram;
}

Result<io::FileDescriptor> open_bfd_sender(const Gateway& peer) {
    const Family family = peer.address.family();
    std::vector<BfdSocketOption> options{{IPPROTO_IP, IP_TTL, bfd::single_hop_ttl},
                                         {IPPROTO_IP, IP_TOS, IPTOS_CLASS_CS6}};
    if (family == Family::ipv6) {
        options = {{IPPROTO_IPV6, IPV6_UNICAST_HOPS, bfd::single_hop_ttl},
                   {IPPROTO_IPV6, IPV6_TCLASS, IPTOS_CLASS_CS6}};
    }
    options.push_back({SOL_SOCKET, SO_PRIORITY, TC_PRIO_INTERACTIVE});
    options.push_back({SOL_SOCKET, SO_BINDTOIFINDEX, static_cast<int>(peer.interface.value)});
    options.push_back({SOL_SOCKET, SO_RCVBUF, 0});  // It is never read.
    auto socket = open_bfd_socket(family, options);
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
