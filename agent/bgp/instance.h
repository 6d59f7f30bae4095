// This router, as all parts of the engine see it.
#pragma once

#include <vector>

#include "base/report.h"
#include "base/time.h"
#include "bgp/neighbor.h"
#include "bgp/transport.h"
#include "bgp/work.h"
#include "bier/advertisement.h"
#include "underlay/jitter.h"
#include "underlay/routes.h"

namespace bierd::bgp {

struct Instance {
    RouterId id;
    Settings settings;
    Links links;
    const underlay::RouteLookup* routes = nullptr;
    std::vector<bier::Announcement> own;
    bool inherited_forwarding = false;  ///< An earlier process left its tables in the kernel.
    bool restarting = false;            ///< Route selection is deferred (RFC 4724 §4.1).
    /// A neighbour has come or gone, or its link has, since the last round began.
    bool neighbors_changed = false;

    Disposal disposal;
    Transport transport;
    Tally rejected;
    underlay::Jitter jitter{id.value};

    RouterId cluster_id() const { return settings.cluster_id.value_or(id); }
    bool has_address(const IpAddress& address) const { return bierd::has_address(links, address); }
    /// The working link whose subnet holds the address.
    std::optional<Gateway> on_link(const IpAddress& address) const;
    /// The machine's route to the address, of the kernel or of an IGP.
    std::optional<underlay::RouteMatch> route_to(const IpAddress& address) const;
    /// Empty if it is not on a link.
    std::string interface_of(const Neighbor& neighbor) const;
    /// The address by which routers beyond our links know us.
    std::optional<IpAddress> loopback_address(Family family) const;
};

}  // namespace bierd::bgp
