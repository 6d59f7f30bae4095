#include "bgp/link_change.h"

namespace bierd::bgp {
namespace {

/// Adds each link of `these` that is different in `those`, or missing.
void add_differing(LinkChange& change, const Links& these, const Links& those) {
    for (const auto& [index, link] : these) {
        const Link* other = find_link(those, index);
        if (link.up != (other != nullptr && other->up)) change.interfaces.insert(index);
        if (other != nullptr && other->up == link.up && other->addresses == link.addresses) continue;
        for (const LinkAddress& address : link.addresses) {
            change.subnets.push_back(address.prefix.network());
            if (address.peer) change.subnets.push_back(IpPrefix::host(*address.peer));
        }
    }
}

}  // namespace

LinkChange LinkChange::between(const Links& before, const Links& after) {
    LinkChange change;
    add_differing(change, before, after);
    add_differing(change, after, before);
    return change;
}

bool LinksInUse::is_up(IfIndex index) {
    used_.insert(index);
    const Link* link = find_link(links_, index);
    return link != nullptr && link->up;
}

std::vector<Gateway> LinksInUse::gateways_towards(const IpAddress& address, std::vector<Gateway> of_route) {
    std::erase_if(of_route, [&](const Gateway& gateway) { return !is_up(gateway.interface); });
    for (Gateway& gateway : of_route) {
        if (gateway.on_link()) gateway.address = address;
    }
    return of_route;
}

bool LinksInUse::apply(const LinkChange& change) {
    if (std::ranges::none_of(change.interfaces, [&](IfIndex index) { return used_.contains(index); }))
        return false;
    used_.clear();
    return true;
}

}  // namespace bierd::bgp
