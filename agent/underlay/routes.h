// Unicast routes, on their way from an underlay to the RIB and back.
#pragma once

#include <map>
#include <optional>
#include <span>

#include "bier/types.h"
#include "underlay/graph.h"

namespace bierd::underlay {

struct Route {
    IpPrefix prefix;  ///< Without host bits.
    Cost metric = 0;
    std::string type;  ///< For people: "intra-area", "level-2", "external"...
    /// Sorted. A route with an on-link gateway, or with none, is shown but not installed: the kernel has its
    /// own.
    std::vector<Gateway> gateways;

    bool operator==(const Route&) const = default;
};

/// Routes that are new or different, and those that are gone (no value).
using RouteChanges = std::map<IpPrefix, std::optional<Route>>;

/// Both are sorted by prefix.
RouteChanges changes_between(std::span<const Route> before, std::span<const Route> after);

/// The route that the kernel takes to an address.
struct RouteMatch {
    IpPrefix prefix;
    std::optional<bier::Protocol> protocol;  ///< None for a route of the kernel or of another program.
    Cost metric = 0;                         ///< The protocol's own, or else the one in the kernel.
    std::vector<Gateway> gateways;           ///< A blackhole has none.

    bool operator==(const RouteMatch&) const = default;
};

class RouteLookup {
public:
    virtual ~RouteLookup() = default;

    /// The longest match. With `except`, as if that protocol had no routes.
    virtual std::optional<RouteMatch> find(const IpAddress& address,
                                           std::optional<bier::Protocol> except) const = 0;
};

}  // namespace bierd::underlay
