// Room for bursts. A container may not pass the machine's limit, and the protocols work within that too.
#pragma once

#include <tuple>

#include "io/socket.h"

namespace bierd::services {

inline void enlarge_receive_buffer(const io::FileDescriptor& socket, int size) {
    if (!io::set_option(socket, SOL_SOCKET, SO_RCVBUFFORCE, size))
        std::ignore = io::set_option(socket, SOL_SOCKET, SO_RCVBUF, size);
}

inline void enlarge_send_buffer(const io::FileDescriptor& socket, int size) {
    if (!io::set_option(socket, SOL_SOCKET, SO_SNDBUFFORCE, size))
        std::ignore = io::set_option(socket, SOL_SOCKET, SO_SNDBUF, size);
}

}  // namespace bierd::services
