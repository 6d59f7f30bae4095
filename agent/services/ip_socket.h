// IPv4 and IPv6 sockets behind one set of calls.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "io/socket.h"

namespace bierd::services {

struct SocketOption {
    int level;
    int name;
    int value;
};

Result<io::FileDescriptor> open_ip_socket(Family family, int type, int protocol,
                                          const std::vector<SocketOption>& options);

/// The destination, the interface and the TTL are zero unless the socket's options ask for them.
struct ReceivedDatagram {
    IpAddress source;
    IpAddress destination;
    IfIndex interface;
    uint8_t ttl = 0;
    ByteView payload;  ///< In the caller's buffer.
};

/// Nothing once the socket is empty.
std::optional<ReceivedDatagram> receive_datagram(const io::FileDescriptor& socket, std::span<uint8_t> buffer);
Result<> send_datagram(const io::FileDescriptor& socket, IfIndex interface, const IpAddress& source,
                       const IpAddress& destination, ByteView payload);

}  // namespace bierd::services
