#pragma once

#include <algorithm>

#include "io/event_loop.h"

namespace bierd::dataplane {

/// Repeats a write that has failed. The first pause is short, since table memory often lacks only a grace
/// period. Each further one is twice as long, up to a second.
class Retry {
public:
    Retry(io::EventLoop& loop, io::Callback attempt) : timer_(loop, std::move(attempt)) {}

    /// Does nothing if an attempt is already due.
    void schedule() {
        if (timer_.deadline() != never) return;
        timer_.set(io::EventLoop::now() + pause_);
        pause_ = std::min<Duration>(2 * pause_, 1s);
    }
    /// For an attempt that has succeeded so far, and lets the loop have a turn.
    void go_on() { timer_.set(io::EventLoop::now()); }
    void reset() {
        timer_.set(never);
        pause_ = first_pause;
    }
    void follow(bool has_succeeded) { has_succeeded ? reset() : schedule(); }

private:
    static constexpr Duration first_pause = 5ms;

    io::Timer timer_;
    Duration pause_ = first_pause;
};

}  // namespace bierd::dataplane
