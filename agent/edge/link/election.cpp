#include "edge/link/election.h"

#include <algorithm>
#include <ranges>
#include <tuple>

#include "bier/flows.h"

namespace bierd::edge {
namespace {

/// Time for a hello to cross the link, and for a router that gave up to reprogram its data plane.
constexpr Duration handover_time = 150ms;

/// A claim outranks all else, then merit, then the lower id.
bool outranks(const Candidate& a, const Candidate& b) {
    return std::tie(a.claim, a.merit, b.id) > std::tie(b.claim, b.merit, a.id);
}

}  // namespace

void Election::set_merit(const Merit& merit, Time now) {
    if (merit != self_.merit) pause(now);
    self_.merit = merit;
}

void Election::hear(const Candidate& other, Time now) {
    Candidate& known = others_[other.id];
    if (known.claim != Claim::none && other.claim == Claim::none) pause(now);
    known = other;
    if (now < started_at_ + listening_time && other.ready && other.claim == Claim::none)
        has_heard_standby_ = true;
}

void Election::forget(const CandidateId& id, Time now) {
    others_.erase(id);
    pause(now);
}

void Election::decide(Time now) {
    if (may_claim_at_ <= now && has_heard_standby_) {
        has_heard_standby_ = false;
        // It stands by for a forwarder that we do not hear. That one's process may have died, and its kernel
        // then forwards until its lease is over.
        if (!winner()) may_claim_at_ = started_at_ + bier::forwarder_lease + handover_time;
    }
    if (may_claim_at_ <= now) may_claim_at_ = never;
    const bool beaten = std::ranges::any_of(std::views::values(others_), [&](const Candidate& other) {
        return outranks(other, self_) || (other.ready && other.merit > self_.merit);
    });
    if (beaten) {
        self_.claim = Claim::none;
    } else if (may_claim_at_ == never) {
        self_.claim = Claim::firm;
    }
}

std::optional<RouterId> Election::winner() const {
    if (is_won()) return self_.id.router_id;
    for (const auto& [id, other] : others_) {
        if (other.claim != Claim::none) return id.router_id;
    }
    return std::nullopt;
}

void Election::pause(Time now) {
    if (may_claim_at_ == never || may_claim_at_ < now + handover_time) may_claim_at_ = now + handover_time;
}

}  // namespace bierd::edge
