#pragma once

#include <algorithm>
#include <chrono>
#include <ctime>

namespace bierd::test {

/// The processor time of the cheapest of several runs, in microseconds, which other processes barely affect.
template <class Work>
double least_cpu_time(int runs, Work work) {
    const auto now = [] {
        timespec time{};
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
        return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
    };
    auto least = std::chrono::nanoseconds::max();
    for (int run = 0; run < runs; ++run) {
        const auto start = now();
        work();
        least = std::min(least, now() - start);
    }
    return std::chrono::duration<double, std::micro>(least).count();
}

}  // namespace bierd::test
