// Picks the one router that forwards to and from a link. The querier cannot be that router: a switch may win
// its election, and its loss goes unnoticed for minutes.
//
// A router claims the role only while nobody else does, and the holder gives it up before a better one takes
// it, so a handover leaves a short gap and never a duplicate. Among equals the holder stays.
#pragma once

#include <map>

#include "edge/wire/hello.h"

namespace bierd::edge {

class Election {
public:
    /// How long a newcomer listens before it claims the role.
    static constexpr Duration listening_time = 600ms;

    Election(const Candidate& self, Time now)
        : self_(self), started_at_(now), may_claim_at_(now + listening_time) {}

    void set_merit(const Merit& merit, Time now);
    void set_ready() { self_.ready = true; }
    void hear(const Candidate& other, Time now);
    void forget(const CandidateId& id, Time now);
    /// Follows each of the above, and the deadline.
    void decide(Time now);
    Time next_deadline() const { return may_claim_at_; }

    const Candidate& self() const { return self_; }
    bool is_won() const { return self_.claim != Claim::none; }
    std::optional<RouterId> winner() const;

private:
    void pause(Time now);

    Candidate self_;
    std::map<CandidateId, Candidate> others_;
    Time started_at_;
    bool has_heard_standby_ = false;  ///< While we listened as a newcomer.
    Time may_claim_at_;               ///< `never` once that time has come.
};

}  // namespace bierd::edge
