// A benchmark is a function that adds figures to a report. Each lives in a file of its own, and registers
// itself.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/time.h"

namespace bierd::bench {

struct Options {
    unsigned rounds = 7;    ///< The sides of a ratio take turns this many times.
    Duration turn = 200ms;  ///< Of traffic.
    std::string only;       ///< Text that the name of a case of the packet path must contain.
};

struct Target {
    enum class Bound { at_least, at_most };
    Bound bound;
    double value;
};

inline Target at_least(double value) {
    return {Target::Bound::at_least, value};
}

inline Target at_most(double value) {
    return {Target::Bound::at_most, value};
}

struct Figure {
    std::string name;
    std::vector<double> samples;  ///< One for each round. Reported as median and range.
    std::string unit;             ///< Empty for a ratio.
    std::optional<Target> target;
    std::string detail;  ///< What stands behind a ratio.
};

using Report = std::function<void(const Figure&)>;

/// It throws lab::Failure if what it measured was wrong.
using Benchmark = std::function<void(const Options&, const Report&)>;

struct Registration {
    Registration(const char* name, const char* about, void (*run)(const Options&, const Report&)) noexcept;
};

struct Registered {
    std::string about;
    Benchmark run;
};

std::map<std::string, Registered>& benchmarks();

double median(std::vector<double> samples);
/// Round by round.
std::vector<double> ratios(const std::vector<double>& ours, const std::vector<double>& theirs);

inline double milliseconds(Duration time) {
    return std::chrono::duration<double, std::milli>(time).count();
}

}  // namespace bierd::bench
