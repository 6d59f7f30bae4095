// What an underlay has learnt: the input of the BIFT compiler and of route installation.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "bier/advertisement.h"
#include "underlay/routes.h"
#include "underlay/spf.h"

namespace bierd::underlay {

/// One area or level, in one topology.
struct Topology {
    uint16_t mt_id = 0;
    ShortestPaths paths;
    /// Unicast routes, and so tunnels, follow it. Beside it, other topologies are for sub-domains alone.
    bool carries_unicast = true;
};

struct Place {
    uint32_t topology = 0;  ///< An index into View::topologies.
    Vertex vertex = 0;

    auto operator<=>(const Place&) const = default;
};

/// A vertex that advertises a prefix, and the cost from there to the prefix.
struct Advertiser {
    Place place;
    Cost cost = 0;

    auto operator<=>(const Advertiser&) const = default;
};

/// A BFR-NBR that a protocol without a graph names outright.
struct NamedNeighbor {
    bier::SubDomainId sub_domain;
    IpAddress bfr_nbr;
    /// The neighbour's own ranges, through which the prefix is reached. The compiler takes them as valid.
    std::vector<bier::Encapsulation> encapsulations;
    std::vector<Gateway> gateways;
    bool connected = false;  ///< The gateways are the neighbour itself. Otherwise it takes a tunnel.

    bool operator==(const NamedNeighbor&) const = default;
};

/// How one BFR-prefix is reached. OSPF and IS-IS fill the places; BGP and the static underlay name
/// neighbours.
struct Reach {
    /// The vertices that are this very router: one in each area and topology that it is known to be in.
    std::vector<Place> identities;
    /// Where the best routes to the prefix leave the graphs, for each MT-ID: the router itself, or the border
    /// routers. The compiler takes all that belong to a sub-domain's MT-ID as equal in cost.
    std::vector<Place> exits;
    /// For each topology that has a route to the prefix: every vertex whose advertisement a router in that
    /// area or level could choose by cost alone, the exits among them. Backups are judged by these.
    std::vector<Advertiser> advertisers;
    std::vector<NamedNeighbor> neighbors;
};

/// Never changed once it is published, so another thread may read it.
struct View {
    std::vector<Topology> topologies;
    /// One for each reachable BFR-prefix of another router, from its best route, not yet validated.
    std::vector<bier::Announcement> announcements;
    std::vector<Reach> reach;   ///< Parallel to `announcements`.
    std::vector<Route> routes;  ///< Of OSPF and IS-IS: the best for each prefix, sorted by prefix.
};

}  // namespace bierd::underlay
