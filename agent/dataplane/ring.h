#pragma once

#include <functional>
#include <memory>

#include "base/bytes.h"
#include "io/event_loop.h"

struct ring_buffer;

namespace bierd::dataplane {

/// Reads a BPF ring buffer in the event loop, a fair share at a time.
class Ring {
public:
    /// Throws std::runtime_error. The handler must not destroy the ring.
    Ring(io::EventLoop& loop, int map, std::function<void(ByteView)> handle);

    void consume();

private:
    std::function<void(ByteView)> handle_;
    int share_left_ = 0;
    std::unique_ptr<ring_buffer, void (*)(ring_buffer*)> ring_;
    io::Watch watch_;
};

}  // namespace bierd::dataplane
