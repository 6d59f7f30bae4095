// What is known of a neighbour, as far as routes depend on it.
#pragma once

#include "base/link.h"
#include "bgp/path_ages.h"
#include "bgp/settings.h"

namespace bierd::bgp {

struct Neighbor {
    NeighborSettings settings;
    bool internal = false;
    std::optional<Gateway> gateway;  ///< Set while it shares a working link with us.
    PathAges paths;

    // From its latest session.
    RouterId id;
    IpAddress local_address;
    AddressFamilies families;
    bool four_octet_as = true;

    bool allows_bier() const { return settings.bier.value_or(internal); }
};

}  // namespace bierd::bgp
