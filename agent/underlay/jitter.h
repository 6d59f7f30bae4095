#pragma once

#include <random>

#include "base/time.h"

namespace bierd::underlay {

/// Takes up to a quarter off a timer, so that routers do not fall into step (ISO 10589 §10.1, RFC 4271 §10).
class Jitter {
public:
    explicit Jitter(uint64_t seed) : random_(seed) {}

    Duration shorten(Duration interval) {
        return interval - interval * static_cast<int>(random_() % 250) / 1000;
    }

private:
    std::minstd_rand random_;
};

}  // namespace bierd::underlay
