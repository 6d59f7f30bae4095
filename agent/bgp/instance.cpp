#include "bgp/instance.h"

namespace bierd::bgp {

std::optional<Gateway> Instance::on_link(const IpAddress& address) const {
    // Every link has the same link-local subnet.
    if (address.is_ipv6_link_local()) return std::nullopt;
    if (has_address(address)) return std::nullopt;
    std::optional<Gateway> found;
    int longest = -1;
    for (const auto& [index, link] : links) {
        if (!link.up || link.loopback) continue;
        for (const LinkAddress& ours : link.addresses) {
            const bool holds = ours.peer ? ours.peer == address : ours.prefix.contains(address);
            if (holds && ours.prefix.length > longest) {
                found = {index, address};
                longest = ours.prefix.length;
            }
        }
    }
    return found;
}

std::optional<underlay::RouteMatch> Instance::route_to(const IpAddress& address) const {
    return routes != nullptr ? routes->find(address, bier::Protocol::bgp) : std::nullopt;
}

std::string Instance::interface_of(const Neighbor& neighbor) const {
    return neighbor.gateway ? links.at(neighbor.gateway->interface).name : neighbor.settings.interface;
}

std::optional<IpAddress> Instance::loopback_address(Family family) const {
    for (const bier::Announcement& announcement : own) {
        const IpAddress& address = announcement.prefix.address;
        if (address.family() == family && has_address(address)) return address;
    }
    const IpAddress identifier = IpAddress::v4(id.value);
    return family == Family::ipv4 && has_address(identifier) ? std::optional(identifier) : std::nullopt;
}

}  // namespace bierd::bgp
