// What a link event can mean for the way to an address.
#pragma once

#include <set>

#include "base/link.h"

namespace bierd::bgp {

struct LinkChange {
    /// Addresses within these may have become ours or on a link, or have ceased to be.
    std::vector<IpPrefix> subnets;
    /// These have begun or ceased to work.
    std::set<IfIndex> interfaces;

    static LinkChange between(const Links& before, const Links& after);
};

/// Finds first hops on working links, and remembers which links it has asked about.
class LinksInUse {
public:
    explicit LinksInUse(const Links& links) : links_(links) {}

    bool is_up(IfIndex index);
    /// The first hops towards an address by a route that covers it.
    std::vector<Gateway> gateways_towards(const IpAddress& address, std::vector<Gateway> of_route);

    /// True if an earlier answer may no longer hold. All are then to be asked for again.
    bool apply(const LinkChange& change);

private:
    const Links& links_;
    std::set<IfIndex> used_;
};

}  // namespace bierd::bgp
