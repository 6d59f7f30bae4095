// Puts the segments of one direction of a TCP connection back in order.
#pragma once

#include <functional>
#include <map>
#include <optional>

#include "base/bytes.h"

namespace bierd::capture {

class TcpStream {
public:
    /// Gets each byte once. `after_gap` means that bytes before these were never captured.
    using Sink = std::function<void(ByteView bytes, bool after_gap)>;

    /// `sequence` is that of the first byte. The stream starts there if it is new.
    void add(uint32_t sequence, ByteView payload, const Sink& sink);
    /// Gives up waiting for what is missing.
    void finish(const Sink& sink);
    bool starts_at(uint32_t sequence) const { return first_ == sequence; }

private:
    void deliver(const Sink& sink, bool over_gap);

    std::optional<uint32_t> first_;
    int64_t next_ = 0;  ///< Counted from the first byte, so it does not wrap.
    std::map<int64_t, Bytes> waiting_;
    size_t waiting_size_ = 0;
};

}  // namespace bierd::capture
