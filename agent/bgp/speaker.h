// This router, as all parts of the engine see it.
#pragma once

#include <memory>
#include <vector>

#include "base/report.h"
#include "base/time.h"
#include "bgp/settings.h"
#include "bgp/transport.h"
#include "bier/advertisement.h"
#include "underlay/jitter.h"

namespace bierd::bgp {

struct Speaker {
    RouterId id;
    Settings settings;
    Links links;
    std::shared_ptr<const RouteTable> routes = std::make_shared<RouteTable>();
    std::vector<bier::Announcement> own;
    bool inherited_forwarding = false;  ///< An earlier process left its tables in the kernel.
    bool restarting = false;            ///< Route selection is deferred (RFC 4724 §4.1).

    Transport transport;
    Tally rejected;
    underlay::Jitter jitter{id.value};

    RouterId cluster_id() const { return settings.cluster_id.value_or(id); }
    bool has_address(const IpAddress& address) const { return bierd::has_address(links, address); }
    /// The working link whose subnet holds the address.
    std::optional<Gateway> on_link(const IpAddress& address) const;
    /// The address by which routers beyond our links know us.
    std::optional<IpAddress> loopback_address(Family family) const;
};

}  // namespace bierd::bgp
