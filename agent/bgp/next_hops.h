// Resolves each distinct next hop once (RFC 4271 §9.1.2.1).
#pragma once

#include "bgp/rib.h"

namespace bierd::bgp {

class NextHops {
public:
    /// Unresolved until the next resolve(), if it is new.
    std::shared_ptr<const Resolution> track(const NextHop& next_hop, const Neighbor& from);

    /// Links or routes have changed.
    void invalidate() { invalid_ = true; }
    /// True if a next hop that decisions were based on now leads elsewhere.
    bool resolve(const Instance& instance, const Rib& rib);

private:
    struct Entry {
        std::shared_ptr<Resolution> resolution;
        bool is_new = true;
    };

    /// With the link on which its link-local address is valid.
    std::map<std::pair<NextHop, IfIndex>, Entry> entries_;
    bool invalid_ = false;
};

/// The first hops towards an address by a route that covers it.
std::vector<Gateway> gateways_towards(const IpAddress& address, std::vector<Gateway> of_route,
                                      const Links& links);

}  // namespace bierd::bgp
