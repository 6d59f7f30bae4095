// Routes as the kernel dumps them. libnl's parser will not do: it refuses a route with any encapsulation but
// MPLS, and knows no nexthop objects.
#pragma once

#include "base/link.h"
#include "kernel/netlink.h"

namespace bierd::kernel {

struct KernelRoute {
    IpPrefix prefix;
    uint8_t protocol = 0;
    uint32_t metric = 0;
    /// Sorted. A blackhole has none.
    std::vector<Gateway> gateways;
    /// Those of them that the kernel passes over, because their interface is down.
    std::vector<Gateway> dead;
};

/// The routes of the main table that hold for any packet to their prefix.
Result<std::vector<KernelRoute>> read_main_table(Netlink& socket);

}  // namespace bierd::kernel
