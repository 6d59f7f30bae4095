// One ping or trace in progress. Both go in rounds: ask, ask the silent ones again half-way, and conclude.
#pragma once

#include <functional>
#include <map>
#include <set>

#include "base/time.h"
#include "bier/header.h"
#include "oam/echo.h"

namespace bierd::oam {

using Ids = std::set<bier::BfrId>;

/// What the probes of one session have in common.
struct Plan {
    bier::SubDomainId sub_domain;
    bier::Bsl bsl;
    bier::BfrId own_id;
    unsigned set_count = 0;
    Ids ids;
    uint32_t entropy = 0;
    Duration timeout{};
    uint32_t handle = 0;

    /// One for each set that this router can send in.
    std::map<unsigned, SetBits> sets_of(const Ids& some) const;
};

class Probe {
public:
    explicit Probe(Plan plan) : plan_(std::move(plan)) {}
    virtual ~Probe() = default;

    void hear(const Echo& reply, Time now);
    /// Adds the requests that are due.
    void advance(Time now, uint64_t ntp_time, std::vector<bier::Packet>& out);
    Time next_deadline() const { return std::min(repeat_at_, round_ends_at_); }
    bool is_finished() const { return finished_; }

protected:
    const Plan& plan() const { return plan_; }

private:
    struct Sent {
        Time at;
        uint8_t si;
    };

    /// Gives up on those who did not answer in this round. Returns the TTL of the next, if there is one.
    virtual std::optional<uint8_t> next_round() = 0;
    /// The bits for which this round still needs an answer.
    virtual Ids awaited() const = 0;
    virtual bool is_answered() const = 0;
    virtual void take(const Echo& reply, uint8_t si, Duration round_trip) = 0;
    /// Runs last of all, and once.
    virtual void finish() = 0;

    void ask(Time now, uint64_t ntp_time, std::vector<bier::Packet>& out);

    Plan plan_;
    uint8_t ttl_ = 0;
    uint32_t sequence_ = 0;
    std::map<uint32_t, Sent> sent_;  ///< By sequence number, in this round.
    Time repeat_at_ = never;
    Time round_ends_at_ = Time::min();
    bool finished_ = false;
};

}  // namespace bierd::oam
