// When to run SPF: the back-off algorithm of RFC 8405.
#pragma once

#include "base/time.h"

namespace bierd::underlay {

/// RFC 8405 §3. The defaults are quicker than those of §6, which suit slow routers in large networks.
struct SpfDelays {
    std::chrono::milliseconds initial_delay{0};
    std::chrono::milliseconds short_delay{20};
    std::chrono::milliseconds long_delay{100};
    std::chrono::milliseconds time_to_learn{500};
    std::chrono::milliseconds hold_down{2000};

    bool operator==(const SpfDelays&) const = default;
};

/// The learn and hold-down timers only choose the next delay, so they are compared and never wake anyone.
class SpfBackoff {
public:
    explicit SpfBackoff(const SpfDelays& delays = {}) : delays_(delays) {}

    void configure(const SpfDelays& delays) { delays_ = delays; }

    /// Something has changed that calls for SPF.
    void event(Time now);
    /// When SPF is to run, or `never`.
    Time deadline() const { return spf_at_; }
    /// Whether SPF is to run now. If so, the timer stops.
    bool take_due(Time now);

private:
    SpfDelays delays_;
    Time spf_at_ = never;
    Time long_wait_from_ = Time::min();
    Time quiet_from_ = Time::min();
};

}  // namespace bierd::underlay
