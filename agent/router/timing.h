#pragma once

#include <cstdint>
#include <functional>

#include "base/time.h"

namespace bierd::router {

/// For the metrics alone: no decision depends on it.
using Stopwatch = std::function<Time()>;

/// How often some work was done, and how long it took.
struct Timing {
    uint64_t count = 0;
    Duration total{};

    void add(Duration took) {
        ++count;
        total += took;
    }
};

}  // namespace bierd::router
