#include "isis/ownership.h"

#include <algorithm>

namespace bierd::isis {

Ownership::Ownership(SystemId system, std::span<const LspContent* const> fragments) : system_(system) {
    for (const LspContent* fragment : fragments) {
        for (const IpReach& reach : fragment->prefixes) {
            uint32_t& lowest = lowest_metric_[reach.prefix.family()];
            if (!reach.advertisements.empty()) lowest = std::min(lowest, reach.metric);
        }
    }
}

uint64_t Ownership::owner_of(const IpReach& reach) const {
    // A router without RFC 7794 does not mark what it leaks upwards, but it adds its distance to the metric.
    const bool leaked = reach.down || (reach.flags ? reach.flags->readvertised
                                                   : reach.metric > lowest_metric_[reach.prefix.family()]);
    return leaked ? 0 : system_.value + 1;
}

}  // namespace bierd::isis
