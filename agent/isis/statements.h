// What this router tells the network about itself (ISO 10589 §7.3.7 to §7.3.10).
#pragma once

#include "isis/originator.h"

namespace bierd::isis {

/// What SPF has found that goes into our LSPs.
struct Findings {
    PerLevel<std::vector<IpReach>> leaked;  ///< Into that level.
    std::set<MtId> attached;                ///< The topologies in which level 2 leads to another area.

    bool operator==(const Findings&) const = default;
};

/// The subnets of our interfaces, and our BFR-prefixes.
std::vector<IpReach> own_prefixes(const Instance& instance, Level level);

/// For the router, and for each LAN on which it is the DIS.
Statements make_statements(const Instance& instance, const Circuits& circuits, const Findings& findings,
                           Level level);

}  // namespace bierd::isis
