#include "ospf/hello.h"

#include <algorithm>
#include <ranges>

#include "ospf/election.h"
#include "ospf/output.h"

namespace bierd::ospf {
namespace {

constexpr Duration least_hello_gap = 20ms;

uint32_t network_mask(const Interface& interface) {
    const auto& subnet = interface.attachment.subnet;
    return subnet ? IpPrefix{IpAddress::v4(UINT32_MAX), subnet->length}.network().address.to_u32() : 0;
}

Result<> check_hello(const Instance& instance, const Interface& interface, const Hello& hello) {
    const InterfaceSettings& settings = interface.settings;
    if (hello.hello_interval != settings.hello_interval || hello.dead_interval != settings.dead_interval) {
        return fail("timer-mismatch",
                    "its hello-interval and dead-interval are {} and {}, and ours {} and {}",
                    hello.hello_interval.count(), hello.dead_interval.count(),
                    settings.hello_interval.count(), settings.dead_interval.count());
    }
    if (interface.is_lan() && hello.network_mask != network_mask(interface)) {
        return fail("subnet-mismatch", "its network mask is {}, and ours {}",
                    IpAddress::v4(hello.network_mask), IpAddress::v4(network_mask(interface)));
    }
    if ((hello.options & option_nssa) != 0)
        return fail("area-type-mismatch", "its area is an NSSA, which bierd does not support");
    if (const bool stub = (hello.options & option_external) == 0; stub != interface.area->settings.stub)
        return fail("area-type-mismatch", "the area is a stub area only for {}", stub ? "that router" : "us");
    if ((instance.constants().required_options & ~hello.options) != 0)
        return fail("address-family-mismatch", "it does not support address families (RFC 5838 §2.4)");
    return {};
}

/// Ends the neighbours that a Hello shows to have moved or to have been replaced.
void remove_displaced(Instance& instance, Interface& interface, const Neighbor& sender) {
    const Neighbor* known = interface.find_neighbor(sender.id);
    if (known != nullptr && (known->address != sender.address || known->link_id != sender.link_id))
        remove_neighbor(instance, interface, sender.id, "its address or interface has changed");
    const Neighbor* holder = instance.find_designated(interface, instance.designation(sender));
    if (holder != nullptr && holder->id != sender.id)
        remove_neighbor(instance, interface, holder->id, "another router has its address");
}

/// The events BackupSeen and NeighborChange.
void note_candidacy(Instance& instance, Interface& interface, Neighbor& neighbor, const Hello& hello) {
    const uint32_t name = instance.designation(neighbor);
    interface.election_due |= hello.priority != neighbor.priority ||
                              (hello.dr == name) != (neighbor.dr == name) ||
                              (hello.bdr == name) != (neighbor.bdr == name);
    neighbor.priority = hello.priority;
    neighbor.dr = hello.dr;
    neighbor.bdr = hello.bdr;
    if (!interface.is_lan()) return;
    if (instance.is_restarting()) {
        if (hello.dr == name ||
            (hello.dr != 0 && (interface.dr == 0 || interface.state == InterfaceState::dr)))
            resume_roles(instance, interface, hello.dr, hello.bdr);
    } else if (hello.bdr == name || (hello.dr == name && hello.bdr == 0)) {
        end_waiting(interface);
    }
}

void send_hello_listing(Instance& instance, Interface& interface, std::vector<RouterId> neighbors) {
    const InterfaceSettings& settings = interface.settings;
    Hello hello{.link_id = interface.attachment.link_id,
                .network_mask = network_mask(interface),
                .options = instance.version->options(PacketType::hello, interface.area->settings.stub,
                                                     settings.authentication),
                .priority = settings.priority,
                .hello_interval = settings.hello_interval,
                .dead_interval = settings.dead_interval,
                .dr = interface.dr,
                .bdr = interface.bdr,
                .neighbors = std::move(neighbors)};
    Writer body;
    instance.version->write_hello(body, hello);
    send_packet(instance, interface, instance.constants().all_spf_routers, PacketType::hello, body.view());
    interface.last_hello = instance.now;
}

}  // namespace

void send_hello(Instance& instance, Interface& interface) {
    if (interface.neighbors.empty() && instance.now < interface.spare_helper_until) {
        interface.hello_at = interface.spare_helper_until;
        return;
    }
    const auto ids = std::views::keys(interface.neighbors);
    send_hello_listing(instance, interface, {ids.begin(), ids.end()});
    interface.hello_at = instance.now + interface.settings.hello_interval;
}

void greet_helper(Instance& instance, Interface& interface, RouterId helper) {
    if (instance.now < interface.spare_helper_until && interface.last_hello == Time::min())
        send_hello_listing(instance, interface, {helper});
}

void hurry_hello(Instance& instance, Interface& interface) {
    interface.hello_at = interface.last_hello + least_hello_gap;
    if (interface.hello_at <= instance.now) send_hello(instance, interface);
}

Result<> receive_hello(Instance& instance, Interface& interface, const IpAddress& source,
                       const Envelope& envelope, const Freshness& freshness) {
    Reader in(envelope.body);
    const Hello hello = instance.version->read_hello(in, source);
    if (!in.ok()) return fail("truncated-packet", "the Hello ends in the middle of a field");
    if (auto valid = check_hello(instance, interface, hello); !valid) return valid;

    Neighbor sender{
        .id = envelope.router, .address = source, .link_id = hello.link_id, .unsettled_since = instance.now};
    remove_displaced(instance, interface, sender);
    const bool is_new = !interface.neighbors.contains(sender.id);
    if (is_new) {
        if (interface.neighbors.size() >= max_neighbors_per_interface)
            return fail("too-many-neighbors", "the interface has {} neighbours", max_neighbors_per_interface);
        if (auto fresh = check_replay(sender, PacketType::hello, freshness); !fresh) return fresh;
    }
    Neighbor& neighbor = interface.neighbors.try_emplace(envelope.router, std::move(sender)).first->second;
    neighbor.dead_at = instance.now + interface.settings.dead_interval;

    const bool hears_us = std::ranges::find(hello.neighbors, instance.router_id) != hello.neighbors.end();
    if (is_new || !hears_us) hurry_hello(instance, interface);
    if (!hears_us) {
        interface.spare_helper_until = Time::min();
        set_state(instance, interface, neighbor, NeighborState::init);
        return {};
    }
    if (neighbor.state == NeighborState::init) consider_adjacency(instance, interface, neighbor);
    // RFC 3623 §3: a restarting router keeps its role, though it has forgotten it.
    if (!neighbor.is_helped()) note_candidacy(instance, interface, neighbor, hello);
    return {};
}

}  // namespace bierd::ospf
