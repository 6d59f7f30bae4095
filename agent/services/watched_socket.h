#pragma once

#include "io/event_loop.h"
#include "io/file_descriptor.h"

namespace bierd::services {

/// A socket that calls back for as long as there is something to read. The callback may destroy it.
class WatchedSocket {
public:
    WatchedSocket(io::EventLoop& loop, io::FileDescriptor socket, io::Callback readable)
        : socket_(std::move(socket)),
          watch_(loop, socket_.get(), io::Watch::For::reading, std::move(readable)) {}

    const io::FileDescriptor& fd() const { return socket_; }

private:
    io::FileDescriptor socket_;
    io::Watch watch_;
};

}  // namespace bierd::services
