#include "ospf/interface.h"

#include <algorithm>

#include "ospf/exchange.h"
#include "ospf/hello.h"
#include "ospf/instance.h"
#include "ospf/restart.h"

namespace bierd::ospf {
namespace {

std::optional<LinkAddress> first_address(const Link& link, Family family) {
    for (const LinkAddress& address : link.addresses) {
        if (address.prefix.family() == family && !address.prefix.address.is_loopback()) return address;
    }
    return std::nullopt;
}

/// A point-to-point link without an address borrows the loopback's.
std::optional<LinkAddress> address_for(const Instance& instance, const Link& link, NetworkType network) {
    if (auto own = first_address(link, instance.family()); own || network == NetworkType::broadcast)
        return own;
    for (const auto& [index, other] : instance.links) {
        const auto lent = other.loopback ? first_address(other, instance.family()) : std::nullopt;
        if (lent) return LinkAddress{IpPrefix::host(lent->prefix.address)};
    }
    return std::nullopt;
}

/// Linux lists a new link-local address ahead of the others, and a change of source would end the
/// adjacencies.
Link with_present_source_first(const Instance& instance, Link link) {
    if (const auto running = instance.interfaces.find(link.index); running != instance.interfaces.end()) {
        std::ranges::stable_partition(link.addresses, [&](const LinkAddress& address) {
            return address.prefix.address == running->second.attachment.source;
        });
    }
    return link;
}

/// The interface as it would be if it came up now.
Result<Interface> plan_interface(Instance& instance, const std::string& name, InterfaceSettings settings) {
    const Link* link = find_link(instance.links, name);
    if (link == nullptr) return fail("missing", "it does not exist");
    if (!link->up) return fail("down", "it is down");
    settings.passive |= link->loopback;
    if (!settings.instance_id) {
        settings.instance_id =
            instance.settings.instance_id.value_or(instance.constants().default_instance_id);
    }
    Interface interface{.link = *link, .settings = settings, .area = &instance.areas[settings.area]};
    if (settings.passive) return interface;

    const Link ranked = with_present_source_first(instance, *link);
    const auto address = address_for(instance, ranked, settings.network);
    const auto attachment = instance.version->attach(ranked, address, settings.network);
    if (!attachment) return std::unexpected(attachment.error());
    interface.attachment = *attachment;
    interface.own_next_hop =
        attachment->source.family() == instance.family() ? attachment->source : address->prefix.address;
    return interface;
}

bool can_carry_on(const Instance& instance, const Interface& old, const Interface& planned) {
    const auto identity = [](const Interface& interface) {
        const InterfaceSettings& settings = interface.settings;
        return std::tie(interface.link.index, interface.attachment, settings.area, settings.network,
                        settings.passive, settings.instance_id);
    };
    return identity(old) == identity(planned) &&
           old.area->settings.stub == instance.settings.area(old.settings.area).stub;
}

void start_interface(Instance& instance, Interface& interface) {
    if (interface.settings.passive) return;
    if (interface.settings.network == NetworkType::point_to_point) {
        interface.state = InterfaceState::point_to_point;
    } else if (interface.settings.priority == 0) {
        interface.state = InterfaceState::dr_other;
    } else {
        interface.state = InterfaceState::waiting;
        interface.wait_until = instance.now + interface.settings.dead_interval;
    }
    if (instance.is_restarting()) ask_for_help(instance, interface);
    send_hello(instance, interface);
}

void update_interface(Instance& instance, Interface& interface, Interface planned) {
    const bool new_mtu = planned.link.mtu != interface.link.mtu;
    const InterfaceSettings old = std::exchange(interface.settings, std::move(planned.settings));
    interface.link = std::move(planned.link);
    interface.own_next_hop = planned.own_next_hop;
    if (interface.is_passive()) return;

    if (old != interface.settings) {
        interface.complaints.clear();
        hurry_hello(instance, interface);
    }
    interface.election_due |= old.priority != interface.settings.priority;
    for (auto& [id, neighbor] : interface.neighbors) {
        if (old.authentication.enabled() != interface.settings.authentication.enabled())
            neighbor.sequences = {};
        // Only an exchange compares MTUs, and a mismatch that went unseen would lose large packets.
        if (new_mtu && !interface.settings.mtu_ignore && neighbor.state >= NeighborState::ex_start)
            start_exchange(instance, interface, neighbor);
    }
}

void stop_interface(Instance& instance, Interface& interface, std::string_view why) {
    while (!interface.neighbors.empty())
        remove_neighbor(instance, interface, interface.neighbors.begin()->first, why);
    const Link* link = find_link(instance.links, interface.name());
    if (interface.is_passive() || link == nullptr || *link != interface.link) return;
    // A Hello that lists nobody ends the adjacencies at once.
    interface.dr = interface.bdr = 0;
    interface.spare_helper_until = Time::min();
    send_hello(instance, interface);
}

void reconcile_areas(Instance& instance) {
    std::set<AreaId> used;
    for (const auto& [name, settings] : instance.settings.interfaces) used.insert(settings.area);
    std::erase_if(instance.areas, [&](const auto& area) { return !used.contains(area.first); });
    for (const AreaId id : used) instance.areas[id].settings = instance.settings.area(id);
}

}  // namespace

std::string to_string(InterfaceState state) {
    constexpr std::array names{"Passive", "Point-to-point", "Waiting", "DROther", "Backup", "DR"};
    return names.at(static_cast<size_t>(state));
}

Neighbor* Interface::find_neighbor(RouterId id) {
    const auto found = neighbors.find(id);
    return found == neighbors.end() ? nullptr : &found->second;
}

Time Interface::next_deadline() const {
    Time deadline = std::min({hello_at, wait_until, database.next_review()});
    for (const auto& [id, neighbor] : neighbors) deadline = std::min(deadline, neighbor.next_deadline());
    return deadline;
}

void reconcile_interfaces(Instance& instance) {
    std::map<IfIndex, Interface> planned;
    instance.dormant.clear();
    for (const auto& [name, settings] : instance.settings.interfaces) {
        if (auto interface = plan_interface(instance, name, settings)) {
            const IfIndex index = interface->link.index;
            planned.emplace(index, std::move(*interface));
        } else {
            instance.dormant.emplace(name, interface.error());
        }
    }
    for (auto at = instance.interfaces.begin(); at != instance.interfaces.end();) {
        const auto plan = planned.find(at->first);
        if (plan != planned.end() && can_carry_on(instance, at->second, plan->second)) {
            update_interface(instance, (at++)->second, std::move(planned.extract(plan).mapped()));
        } else {
            stop_interface(instance, at->second, "its interface went down or changed");
            at = instance.interfaces.erase(at);
        }
    }
    reconcile_areas(instance);
    for (auto& [index, interface] : planned)
        start_interface(instance, instance.interfaces.emplace(index, std::move(interface)).first->second);
    instance.description_is_stale = true;
    instance.review_restart();
}

void close_interfaces(Instance& instance) {
    for (auto& [index, interface] : instance.interfaces) stop_interface(instance, interface, "OSPF stops");
    instance.interfaces.clear();
}

}  // namespace bierd::ospf
