// TCP sockets as BGP needs them.
#pragma once

#include "bgp/settings.h"
#include "bgp/transport.h"
#include "io/socket.h"

namespace bierd::services::bgp_socket {

/// Only starts to connect: the socket turns writable when that has ended, and error_of() tells how.
Result<io::FileDescriptor> connect(const bgp::Endpoints& endpoints);
/// With the keys of the neighbours of that family.
Result<io::FileDescriptor> listen(Family family, const std::vector<bgp::NeighborSettings>& neighbors);

struct Incoming {
    io::FileDescriptor socket;
    IpAddress remote;
    IfIndex scope;
};

/// Nothing if no connection is waiting.
Result<std::optional<Incoming>> accept(const io::FileDescriptor& listener);

Result<> set_ttl(const io::FileDescriptor& socket, Family family, uint8_t ttl);
IpAddress local_address(const io::FileDescriptor& socket);
int error_of(const io::FileDescriptor& socket);

}  // namespace bierd::services::bgp_socket
