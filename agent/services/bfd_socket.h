// The UDP sockets of single-hop BFD (RFC 5881 §4).
#pragma once

#include "bfd/engine.h"
#include "io/file_descriptor.h"

namespace bierd::services {

/// Receives for all sessions of one family.
Result<io::FileDescriptor> open_bfd_listener(Family family);
/// Nothing once the socket is empty.
std::optional<bfd::Datagram> receive_bfd(const io::FileDescriptor& listener);

/// Sends for one session, from a port of its own and through the peer's interface alone.
Result<io::FileDescriptor> open_bfd_sender(const Gateway& peer);
void send_bfd(const io::FileDescriptor& sender, const bfd::Datagram& datagram);

}  // namespace bierd::services
