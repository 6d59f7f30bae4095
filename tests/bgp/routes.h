// The two directions in which unicast routes pass between an engine and the machine.
#pragma once

#include <map>

#include "underlay/engine.h"

namespace bierd::bgp {

/// The routes of the kernel and of the IGPs.
struct MachineRoutes final : underlay::RouteLookup {
    std::optional<underlay::RouteMatch> find(const IpAddress& address,
                                             std::optional<bier::Protocol> except) const override {
        ++lookups;
        for (int length = address.bits(); length >= 0; --length) {
            const auto found = table.find(IpPrefix{address, static_cast<uint8_t>(length)}.network());
            if (found != table.end() && (!except || found->second.protocol != except)) return found->second;
        }
        return std::nullopt;
    }

    std::map<IpPrefix, underlay::RouteMatch> table;
    mutable size_t lookups = 0;
};

using InstalledRoutes = std::map<IpPrefix, underlay::Route>;

/// Returns the number of changes.
inline size_t install_changes(underlay::Engine& engine, InstalledRoutes& installed) {
    const underlay::RouteChanges changes = engine.take_route_changes();
    for (const auto& [prefix, route] : changes) {
        installed.erase(prefix);
        if (route) installed.emplace(prefix, *route);
    }
    return changes.size();
}

}  // namespace bierd::bgp
