// Packet sockets for which the kernel reads and writes the Ethernet header.
#pragma once

#include <optional>
#include <span>

#include "io/socket.h"

namespace bierd::services {

Result<> bind_to_link(const io::FileDescriptor& socket, IfIndex interface, uint16_t protocol);

struct ReceivedFrame {
    IfIndex interface;
    uint16_t protocol = 0;
    MacAddress source;
    bool for_other_host = false;
    bool outgoing = false;
    ByteView payload;  ///< In the caller's buffer.
};

/// Nothing once the socket is empty.
std::optional<ReceivedFrame> receive_frame(const io::FileDescriptor& socket, std::span<uint8_t> buffer);
Result<> send_frame(const io::FileDescriptor& socket, IfIndex interface, uint16_t protocol,
                    const MacAddress& destination, ByteView payload);

}  // namespace bierd::services
