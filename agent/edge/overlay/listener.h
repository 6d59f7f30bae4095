// The egress side of the overlay: tells every other BFER what this router wants, as a host would
// (RFC 9776 §5).
#pragma once

#include <random>

#include "edge/overlay/channel.h"

namespace bierd::edge {

class Listener : public Timed {
public:
    /// Says nothing before `quiet_until`, so that a half-learnt filter cannot narrow what the ingress has.
    Listener(Channel& channel, uint32_t seed, Time quiet_until)
        : channel_(channel), random_(seed), quiet_until_(quiet_until) {}

    void want(const IpAddress& group, Filter filter);
    /// Sends everything to `asker` within `delay`.
    void answer(const Bfer& asker, Duration delay, Time now);
    bool wants_anything() const { return !wanted_.empty(); }
    /// Gives up every group at once.
    void withdraw();

    void advance(Time now) override;
    Time next_deadline() const override;

private:
    /// What has changed of a group, until it has been reported often enough.
    struct Change {
        unsigned mode_repeats = 0;
        /// Each counts its own repeats (RFC 9776 §5.1), or a busy group would never forget one.
        std::map<IpAddress, unsigned> sources;

        /// False once nothing is left to repeat.
        bool count_repeat();
    };

    void add_records(const IpAddress& group, const Change& change, std::vector<Record>& records) const;
    void report(const std::vector<Record>& records, const std::set<Bfer>& targets);

    Channel& channel_;
    std::minstd_rand random_;
    Time quiet_until_;
    std::map<IpAddress, Filter> wanted_;
    std::map<IpAddress, Change> changes_;
    std::set<IpAddress> unreported_;
    Time next_repeat_ = never;
    std::set<Bfer> askers_;
    Time next_answer_ = never;
};

}  // namespace bierd::edge
