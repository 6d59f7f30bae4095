// Routes as the kernel tells of them. libnl's parser will not do: it refuses a route with any encapsulation
// but MPLS, and knows no nexthop objects.
#pragma once

#include "base/kernel_route.h"
#include "kernel/message.h"

namespace bierd::kernel {

/// Marks our routes. No other routing daemon is known to use this number.
inline constexpr uint8_t route_protocol = 209;

struct KernelRoute {
    IpPrefix prefix;
    bool is_ours = false;
    KernelPath path;
};

/// Nothing unless it is a route of the main table that holds for any packet to its prefix.
std::optional<KernelRoute> read_route(ByteView payload);

/// A nexthop object has a gateway, or members, or neither if it is a blackhole.
struct Nexthop {
    uint32_t id = 0;
    std::optional<Gateway> gateway;
    std::vector<uint32_t> members;

    bool operator==(const Nexthop&) const = default;
};

Nexthop read_nexthop(ByteView payload);

}  // namespace bierd::kernel
