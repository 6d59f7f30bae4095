#include "capture/tcp_stream.h"

namespace bierd::capture {
namespace {

/// Beyond any window: a segment that is still missing by then was lost by the capture, not by the network.
constexpr size_t most_waiting = 16U << 20;

}  // namespace

void TcpStream::add(uint32_t sequence, ByteView payload, const Sink& sink) {
    if (!first_) first_ = sequence;
    if (payload.empty()) return;
    const auto ahead = static_cast<int32_t>(sequence - *first_ - static_cast<uint32_t>(next_));
    Bytes& segment = waiting_[next_ + ahead];
    if (payload.size() > segment.size()) {
        waiting_size_ += payload.size() - segment.size();
        segment.assign(payload.begin(), payload.end());
    }
    deliver(sink, waiting_size_ > most_waiting);
}

void TcpStream::finish(const Sink& sink) {
    deliver(sink, true);
}

void TcpStream::deliver(const Sink& sink, bool over_gap) {
    while (!waiting_.empty() && (over_gap || waiting_.begin()->first <= next_)) {
        const auto node = waiting_.extract(waiting_.begin());
        const int64_t start = node.key();
        const int64_t end = start + std::ssize(node.mapped());
        waiting_size_ -= node.mapped().size();
        if (end <= next_) continue;
        sink(ByteView(node.mapped()).last(end - std::max(start, next_)), start > next_);
        next_ = end;
    }
}

}  // namespace bierd::capture
