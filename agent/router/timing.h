#pragma once

#include <cstdint>

#include "base/time.h"

namespace bierd::router {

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
