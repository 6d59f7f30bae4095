#include "ospf/settings.h"

#include <algorithm>

namespace bierd::ospf {

const Key* Authentication::find(uint32_t id) const {
    const auto found = std::ranges::find(keys, id, &Key::id);
    return found == keys.end() ? nullptr : &*found;
}

const Key* Authentication::sending() const {
    return enabled() ? find(send_key.value_or(keys.front().id)) : nullptr;
}

AreaSettings Settings::area(AreaId id) const {
    const auto found = std::ranges::find(areas, id, &AreaSettings::id);
    return found == areas.end() ? AreaSettings{.id = id} : *found;
}

std::vector<std::string> domain_interfaces(const Settings& settings) {
    return underlay::names_unless_passive(settings.interfaces);
}

Family family_of(bier::Protocol protocol, const Settings& settings) {
    return protocol == bier::Protocol::ospfv2 ? Family::ipv4 : settings.address_family;
}

}  // namespace bierd::ospf
