#include "io/socket.h"

#include <netinet/in.h>

namespace bierd::io {

std::unexpected<Error> open_failure(std::string_view what, int error) {
    std::unexpected<Error> failure = system_failure(what, error);
    if (means_out_of_descriptors(error)) failure.error().reason = out_of_descriptors;
    return failure;
}

Result<FileDescriptor> open_socket(int domain, int type, int protocol) {
    FileDescriptor fd(socket(domain, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol));
    if (fd) return fd;
    if (errno == EPERM)
        return fail("system-call", "cannot open a raw socket: run as root, or with CAP_NET_RAW");
    return open_failure("open a socket");
}

SocketAddress::SocketAddress(const IpAddress& address, uint16_t port, IfIndex scope) {
    if (address.is_v4()) {
        const sockaddr_in v4{
            .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(address.to_u32())}};
        std::memcpy(&storage_, &v4, sizeof v4);
        return;
    }
    sockaddr_in6 v6{.sin6_family = AF_INET6, .sin6_port = htons(port)};
    std::memcpy(&v6.sin6_addr, address.bytes().data(), sizeof v6.sin6_addr);
    if (address.is_link_local() || address.is_link_local_multicast()) v6.sin6_scope_id = scope.value;
    std::memcpy(&storage_, &v6, sizeof v6);
}

IpAddress SocketAddress::address() const {
    if (storage_.ss_family == AF_INET) {
        return IpAddress::v4(ntohl(reinterpret_cast<const sockaddr_in&>(storage_).sin_addr.s_addr));
    }
    return {Family::ipv6, reinterpret_cast<const sockaddr_in6&>(storage_).sin6_addr.s6_addr};
}

uint16_t SocketAddress::port() const {
    // Both families keep it in the same place.
    return ntohs(reinterpret_cast<const sockaddr_in&>(storage_).sin_port);
}

socklen_t SocketAddress::size() const {
    if (storage_.ss_family == AF_UNSPEC) return sizeof storage_;
    return storage_.ss_family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6);
}

}  // namespace bierd::io
