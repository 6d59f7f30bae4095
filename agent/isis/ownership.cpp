#include "isis/ownership.h"

#include <algorithm>

namespace bierd::isis {

Ownership::Ownership(SystemId system, Level level, std::span<const LspContent* const> fragments)
    : system_(system), level_(level) {
    for (const LspContent* fragment : fragments)
        addresses_.insert(fragment->traits.addresses.begin(), fragment->traits.addresses.end());
    for (const LspContent* fragment : fragments) {
        for (const IpReach& reach : fragment->prefixes) {
            uint32_t& lowest = lowest_metric_[reach.prefix.family()];
            if (!reach.advertisements.empty() || is_listed(reach.prefix))
                lowest = std::min(lowest, reach.metric);
        }
    }
}

bool Ownership::is_listed(const IpPrefix& prefix) const {
    return prefix.is_host() && addresses_.contains(prefix.address);
}

bool Ownership::is_leaked(const IpReach& reach) const {
    if (reach.down) return true;
    if (reach.flags) return reach.flags->readvertised;
    // A router without RFC 7794 does not mark what it leaks upwards, but it adds its distance to the metric.
    return level_ == Level::two && !is_listed(reach.prefix) &&
           reach.metric > lowest_metric_[reach.prefix.family()];
}

uint64_t Ownership::owner_of(const IpReach& reach) const {
    return is_leaked(reach) ? 0 : system_.value + 1;
}

}  // namespace bierd::isis
