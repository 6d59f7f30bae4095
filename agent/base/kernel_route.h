// The kernel's main routing table, as the RIB hears of it and as it writes to it.
#pragma once

#include "base/link.h"

namespace bierd {

/// Of every route that we install. It is above the defaults of static, DHCP and router-advertised routes.
inline constexpr uint32_t route_metric = 8279;

/// A route without its prefix. A million routes share a handful of these.
struct KernelPath {
    uint32_t metric = 0;
    std::vector<Gateway> gateways;  ///< Sorted. A blackhole has none.
    std::vector<Gateway> dead;      ///< Those of them that the kernel passes over.
    uint32_t nexthop_id = 0;        ///< The nexthop object that the gateways come from, if any.
    /// Whatever else tells two IPv4 routes apart: protocol, type, scope and preferred source.
    uint64_t variant = 0;
    /// IPv6 keeps each next hop as a route of its own, and shares the load among the siblings of one metric.
    bool is_sibling = false;

    auto operator<=>(const KernelPath&) const = default;
};

/// What has happened to a route of the kernel or of another program.
struct RouteEvent {
    enum class Kind : uint8_t {
        prepended,  ///< Before the routes of its metric.
        appended,   ///< After them.
        replaced,   ///< In place of the first of them.
        removed,
        listing_begun,  ///< The whole table follows, as the kernel does not tell of every change.
        listed,
        listing_ended,  ///< What lies within `prefix` and was not listed is gone.
    };

    Kind kind = Kind::appended;
    IpPrefix prefix;
    KernelPath path;
};

/// Our routes that are new or different, and those that are to go (no gateways).
using RouteInstalls = std::map<IpPrefix, std::vector<Gateway>>;

}  // namespace bierd
