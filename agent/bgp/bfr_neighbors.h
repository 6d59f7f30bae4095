// How a BFR-NBR is reached: over a link, or by a tunnel (RFC 9793 §5).
//
// BGP does not say which router owns an address. A BFR-NBR counts as directly connected if it is on one of
// our subnets, if it is the BGP identifier of a neighbour on a link, or if its own route shows that the
// router at the next hop originated it. In doubt it gets a tunnel, which works either way.
#pragma once

#include "bgp/rib.h"

namespace bierd::bgp {

class BfrNeighbors {
public:
    struct Way {
        std::vector<Gateway> gateways;  ///< Empty if there is no route.
        bool connected = false;
    };

    /// `neighbors` are those whose routes we hold.
    BfrNeighbors(const Instance& instance, const Rib& rib, std::vector<const Neighbor*> neighbors)
        : instance_(instance), rib_(rib), neighbors_(std::move(neighbors)) {}

    const Way& way_to(const IpAddress& bfr_nbr, bier::SubDomainId sub_domain);

private:
    using Claims = std::map<std::pair<Gateway, bier::SubDomainId>, unsigned>;

    std::vector<Gateway> links_to(const IpAddress& bfr_nbr, bier::SubDomainId sub_domain);
    std::vector<Gateway> route_to(const IpAddress& bfr_nbr) const;
    /// How many BFR-prefixes seem to be those of the router at each gateway. Only one can be.
    const Claims& claims();

    const Instance& instance_;
    const Rib& rib_;
    std::vector<const Neighbor*> neighbors_;
    std::map<std::pair<IpAddress, bier::SubDomainId>, Way> ways_;
    std::optional<Claims> claims_;
};

/// The chosen paths that give a prefix its BIER attribute: those of the first address family that has one.
std::span<const Path> bier_paths(const Rib& rib, const IpPrefix& prefix);

}  // namespace bierd::bgp
