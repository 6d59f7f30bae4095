// What the interface settings of OSPF and IS-IS have in common.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace bierd::underlay {

enum class NetworkType : uint8_t { broadcast, point_to_point };

inline std::string to_string(NetworkType type) {
    return type == NetworkType::broadcast ? "broadcast" : "point-to-point";
}

template <class InterfaceSettings>
std::vector<std::string> names_unless_passive(const std::map<std::string, InterfaceSettings>& interfaces) {
    std::vector<std::string> names;
    for (const auto& [name, interface] : interfaces) {
        if (!interface.passive) names.push_back(name);
    }
    return names;
}

}  // namespace bierd::underlay
