#include "services/bgp_socket.h"

#include <netinet/in.h>
#include <netinet/ip.h>
#include <netinet/tcp.h>

#include <algorithm>

#include "bgp/wire/message.h"
#include "services/ip_socket.h"

namespace bierd::services::bgp_socket {
namespace {

/// Accepted sockets inherit these options.
Result<io::FileDescriptor> open_stream(Family family) {
    const auto network_control = family == Family::ipv4
                                     ? SocketOption{IPPROTO_IP, IP_TOS, IPTOS_CLASS_CS6}
                                     : SocketOption{IPPROTO_IPV6, IPV6_TCLASS, IPTOS_CLASS_CS6};
    return open_ip_socket(family, SOCK_STREAM, IPPROTO_TCP, {network_control, {IPPROTO_TCP, TCP_NODELAY, 1}});
}

// RFC 2385
Result<> set_key(const io::FileDescriptor& socket, const IpAddress& remote, const Secret& secret) {
    tcp_md5sig key{};
    const io::SocketAddress address(remote, 0);
    std::memcpy(&key.tcpm_addr, address.get(), address.size());
    key.tcpm_keylen = std::min(secret.bytes.size(), sizeof key.tcpm_key);
    std::copy_n(secret.bytes.begin(), key.tcpm_keylen, key.tcpm_key);
    if (setsockopt(socket.get(), IPPROTO_TCP, TCP_MD5SIG, &key, sizeof key) == 0) return {};
    return io::system_failure("set the TCP MD5 key, which needs a kernel with CONFIG_TCP_MD5SIG");
}

Result<> bind_to(const io::FileDescriptor& socket, const io::SocketAddress& address) {
    if (bind(socket.get(), address.get(), address.size()) == 0) return {};
    const int error = errno;
    return io::system_failure(fmt::format("bind to {} port {}", address.address(), address.port()), error);
}

}  // namespace

Result<io::FileDescriptor> connect(const bgp::Endpoints& endpoints) {
    const Family family = endpoints.remote.family();
    auto socket = open_stream(family);
    if (!socket) return socket;
    auto ready = set_ttl(*socket, family, endpoints.ttl);
    if (ready && endpoints.secret) ready = set_key(*socket, endpoints.remote, *endpoints.secret);
    if (ready && endpoints.local) ready = bind_to(*socket, {*endpoints.local, 0, endpoints.scope});
    if (!ready) return std::unexpected(ready.error());
    const io::SocketAddress remote(endpoints.remote, bgp::tcp_port, endpoints.scope);
    if (::connect(socket->get(), remote.get(), remote.size()) != 0 && errno != EINPROGRESS) {
        return io::system_failure("connect");
    }
    return socket;
}

Result<io::FileDescriptor> listen(Family family, const std::vector<bgp::NeighborSettings>& neighbors) {
    auto socket = open_stream(family);
    if (!socket) return socket;
    auto ready = io::set_option(*socket, SOL_SOCKET, SO_REUSEADDR, 1);
    if (ready && family == Family::ipv6) ready = io::set_option(*socket, IPPROTO_IPV6, IPV6_V6ONLY, 1);
    // Before listen(), so that no connection without its key can be waiting.
    for (const bgp::NeighborSettings& neighbor : neighbors) {
        if (ready && neighbor.secret && neighbor.address.family() == family) {
            ready = set_key(*socket, neighbor.address, *neighbor.secret);
        }
    }
    if (ready) ready = bind_to(*socket, {IpAddress(family, {}), bgp::tcp_port});
    if (!ready) return std::unexpected(ready.error());
    if (::listen(socket->get(), bgp::max_neighbors) != 0) return io::system_failure("listen");
    return socket;
}

Result<std::optional<Incoming>> accept(const io::FileDescriptor& listener) {
    io::SocketAddress remote;
    socklen_t size = remote.size();
    io::FileDescriptor socket(accept4(listener.get(), remote.get(), &size, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!socket) {
        if (errno == EAGAIN || errno == ECONNABORTED || errno == EINTR) return std::nullopt;
        return io::system_failure("accept a connection");
    }
    Incoming incoming{std::move(socket), remote.address()};
    if (!incoming.remote.is_v4()) {
        incoming.scope = IfIndex(reinterpret_cast<const sockaddr_in6*>(remote.get())->sin6_scope_id);
    }
    return incoming;
}

Result<> set_ttl(const io::FileDescriptor& socket, Family family, uint8_t ttl) {
    return family == Family::ipv4 ? io::set_option(socket, IPPROTO_IP, IP_TTL, int{ttl})
                                  : io::set_option(socket, IPPROTO_IPV6, IPV6_UNICAST_HOPS, int{ttl});
}

IpAddress local_address(const io::FileDescriptor& socket) {
    io::SocketAddress local;
    socklen_t size = local.size();
    return getsockname(socket.get(), local.get(), &size) == 0 ? local.address() : IpAddress();
}

int error_of(const io::FileDescriptor& socket) {
    int error = 0;
    socklen_t size = sizeof error;
    return getsockopt(socket.get(), SOL_SOCKET, SO_ERROR, &error, &size) == 0 ? error : errno;
}

}  // namespace bierd::services::bgp_socket
