#include "router/failures.h"

namespace bierd::router {
namespace {

/// An underlay ends a session along with its adjacency, so nothing may ever say that it is up again. This
/// long after the repair, the underlay's word counts.
constexpr Duration bfd_failure_lingers = 1s;

}  // namespace

void Failures::set_bfd_state(const Gateway& gateway, bool up, Time now) {
    if (up) {
        bfd_failed_.erase(gateway);
    } else {
        bfd_failed_[gateway] = now + repair_time_ + bfd_failure_lingers;
    }
}

bool Failures::update(const std::set<Gateway>& in_use, const Links& links, Time now) {
    std::erase_if(bfd_failed_, [&](const auto& entry) { return entry.second <= now; });
    std::set<Gateway> down;
    for (const auto& [gateway, until] : bfd_failed_) down.insert(gateway);
    for (const Gateway& gateway : in_use) {
        const Link* link = find_link(links, gateway.interface);
        if (link == nullptr || !link->up) down.insert(gateway);
    }
    if (down == down_) return false;
    if (!std::ranges::includes(down_, down)) failed_at_ = now;
    down_ = std::move(down);
    return true;
}

Time Failures::next_deadline() const {
    Time next = never;
    for (const auto& [gateway, until] : bfd_failed_) next = std::min(next, until);
    return next;
}

}  // namespace bierd::router
