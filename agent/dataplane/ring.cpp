#include "dataplane/ring.h"

#include <bpf/libbpf.h>

#include <stdexcept>

#include "io/file_descriptor.h"

namespace bierd::dataplane {

Ring::Ring(io::EventLoop& loop, int map, std::function<void(ByteView)> handle)
    : handle_(std::move(handle)),
      ring_(nullptr, ring_buffer__free),
      watch_(loop, map, io::Watch::For::reading, [this] { consume(); }) {
    // A negative result stops libbpf after this record.
    const auto on_record = [](void* context, void* data, size_t size) {
        Ring& self = *static_cast<Ring*>(context);
        self.handle_({static_cast<const uint8_t*>(data), size});
        return --self.share_left_ > 0 ? 0 : -1;
    };
    ring_.reset(ring_buffer__new(map, on_record, this, nullptr));
    if (!ring_) throw std::runtime_error(io::system_failure("map a BPF ring buffer").error().message);
}

void Ring::consume() {
    share_left_ = 64;
    ring_buffer__consume(ring_.get());
}

}  // namespace bierd::dataplane
