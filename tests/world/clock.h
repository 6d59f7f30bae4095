#pragma once

#include <functional>
#include <map>

#include "base/time.h"

namespace bierd::world {

/// Virtual time, and what is to happen. Events of one instant keep their order.
class Clock {
public:
    Time now() const { return now_; }
    void after(Duration delay, std::function<void()> event) {
        events_.emplace(now_ + delay, std::move(event));
    }
    Time next_event() const { return events_.empty() ? never : events_.begin()->first; }

    void move_to(Time time) { now_ = time; }
    void run_due() {
        while (next_event() <= now_) events_.extract(events_.begin()).mapped()();
    }

private:
    Time now_{1h};
    std::multimap<Time, std::function<void()>> events_;
};

}  // namespace bierd::world
