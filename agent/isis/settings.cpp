#include "isis/settings.h"

namespace bierd::isis {

MtId Settings::unicast_topology(Family family) const {
    return family == Family::ipv6 && topologies.contains(ipv6_topology) ? ipv6_topology : standard_topology;
}

std::vector<std::string> domain_interfaces(const Settings& settings) {
    std::vector<std::string> names;
    for (const auto& [name, interface] : settings.interfaces) {
        if (!interface.passive) names.push_back(name);
    }
    return names;
}

std::string to_string(NetworkType type) {
    return type == NetworkType::broadcast ? "broadcast" : "point-to-point";
}

}  // namespace bierd::isis
