#pragma once

#include <cstdint>
#include <random>

namespace bierd::sim {

/// The standard's distributions differ between libraries, and a seed must mean the same everywhere.
class Random {
public:
    explicit Random(uint64_t seed) : generator_(seed) {}

    uint64_t below(uint64_t bound) { return bound == 0 ? 0 : generator_() % bound; }
    bool chance(double probability) {
        return probability > 0 && static_cast<double>(below(1'000'000)) < probability * 1e6;
    }

private:
    std::mt19937_64 generator_;
};

}  // namespace bierd::sim
