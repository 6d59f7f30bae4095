#pragma once

#include <chrono>

#include "base/link.h"

namespace bierd::underlay {

struct BfdTimers {
    std::chrono::milliseconds interval{
        100};  ///< Both the desired transmit and the required receive interval.
    uint8_t multiplier = 3;

    auto operator<=>(const BfdTimers&) const = default;
};

/// A single-hop session that an underlay wants (RFC 5882 §3).
struct BfdRequest {
    Gateway peer;
    BfdTimers timers;
    /// The neighbour's other addresses on the link that routes have as gateways. They fail with the session.
    std::vector<IpAddress> aliases;

    auto operator<=>(const BfdRequest&) const = default;
};

}  // namespace bierd::underlay
