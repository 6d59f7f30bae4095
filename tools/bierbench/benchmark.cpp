#include "bierbench/benchmark.h"

#include <algorithm>

namespace bierd::bench {

std::map<std::string, Registered>& benchmarks() {
    static std::map<std::string, Registered> all;
    return all;
}

Registration::Registration(const char* name, const char* about,
                           void (*run)(const Options&, const Report&)) noexcept {
    benchmarks()[name] = {about, run};
}

double median(std::vector<double> samples) {
    std::ranges::sort(samples);
    return (samples.at((samples.size() - 1) / 2) + samples.at(samples.size() / 2)) / 2;
}

std::vector<double> ratios(const std::vector<double>& ours, const std::vector<double>& theirs) {
    std::vector<double> all(ours.size());
    std::ranges::transform(ours, theirs, all.begin(), std::divides());
    return all;
}

}  // namespace bierd::bench
