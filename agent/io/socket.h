// The few socket calls that every adapter needs.
#pragma once

#include <sys/socket.h>

#include "base/link.h"
#include "io/file_descriptor.h"

namespace bierd::io {

/// Non-blocking, and closed on exec. A refusal names the capability that is missing.
Result<FileDescriptor> open_socket(int domain, int type, int protocol);

/// The reason of an error that says nothing of what was asked for, and that may pass by itself.
inline constexpr std::string_view out_of_descriptors = "out-of-descriptors";

constexpr bool means_out_of_descriptors(int error) {
    return error == EMFILE || error == ENFILE;
}

template <class T>
bool is_out_of_descriptors(const Result<T>& result) {
    return !result && result.error().reason == out_of_descriptors;
}

/// As system_failure(), for a call that opens a descriptor.
std::unexpected<Error> open_failure(std::string_view what, int error = errno);

template <class T>
Result<> set_option(const FileDescriptor& socket, int level, int name, const T& value) {
    if (setsockopt(socket.get(), level, name, &value, sizeof value) == 0) return {};
    const int error = errno;
    return system_failure(fmt::format("set socket option {} at level {}", name, level), error);
}

constexpr int domain_of(Family family) {
    return family == Family::ipv4 ? AF_INET : AF_INET6;
}

class SocketAddress {
public:
    /// Empty, for the kernel to fill.
    SocketAddress() = default;
    /// `scope` is used for IPv6 addresses of link scope.
    SocketAddress(const IpAddress& address, uint16_t port, IfIndex scope = {});

    IpAddress address() const;
    uint16_t port() const;

    sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage_); }
    const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&storage_); }
    socklen_t size() const;

private:
    sockaddr_storage storage_{};
};

}  // namespace bierd::io
