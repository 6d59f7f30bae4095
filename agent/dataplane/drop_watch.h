// Turns drops that go on, and that mean lost traffic, into findings of `bierctl doctor`.
#pragma once

#include <map>

#include "base/report.h"
#include "base/time.h"
#include "dataplane/counters.h"

namespace bierd::dataplane {

class DropWatch {
public:
    static constexpr Duration interval = 1s;

    /// `totals` hold what was counted before this process.
    explicit DropWatch(const bier_totals& totals);

    /// To be called once every `interval`.
    void observe(const bier_totals& totals, const DropSamples& samples, Time now);
    std::vector<Problem> problems(const Links& links, const bier::Tables& tables) const;

private:
    /// The latest run of a counter's gains, without a long pause between them.
    struct Streak {
        uint64_t counter = 0;
        uint64_t packets = 0;
        unsigned intervals = 0;  ///< In which the counter moved.
        Time first;
        Time last;

        void observe(uint64_t now_at, Duration longest_pause, Time now);
    };

    static Problem with_extent(Problem problem, const Streak& streak);

    std::map<bier_drop, Streak> counted_;
    std::array<Streak, BIER_SAMPLE_KINDS> sampled_;
    DropSamples samples_{};
};

}  // namespace bierd::dataplane
