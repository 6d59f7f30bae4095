#pragma once

#include <chrono>

namespace bierd {

using namespace std::chrono_literals;

/// Engines are told the time and never read a clock, so a simulation can supply its own.
using Time = std::chrono::steady_clock::time_point;
using Duration = std::chrono::steady_clock::duration;

/// The deadline of a timer that is not running.
inline constexpr Time never = Time::max();
/// The deadline of work that is done in slices, and goes on as soon as others have had their turn.
inline constexpr Time at_once{};

/// What every engine has in common: it acts when it is told that time has passed.
class Timed {
public:
    virtual ~Timed() = default;

    /// Runs every timer that is due. Afterwards next_deadline() lies after `now`, or is `at_once`.
    virtual void advance(Time now) = 0;
    virtual Time next_deadline() const = 0;
};

}  // namespace bierd
