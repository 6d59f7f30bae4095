#include "isis/settings.h"

namespace bierd::isis {

MtId Settings::unicast_topology(Family family) const {
    return family == Family::ipv6 && topologies.contains(ipv6_topology) ? ipv6_topology : standard_topology;
}

std::vector<std::string> domain_interfaces(const Settings& settings) {
    return underlay::names_unless_passive(settings.interfaces);
}

}  // namespace bierd::isis
