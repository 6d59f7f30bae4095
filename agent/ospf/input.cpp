#include "ospf/input.h"

#include <algorithm>

#include "ospf/exchange.h"
#include "ospf/flooding.h"
#include "ospf/hello.h"

namespace bierd::ospf {
namespace {

constexpr size_t max_complaints_per_interface = 16;

Result<> check_addresses(const Instance& instance, const Interface& interface,
                         const underlay::Packet& packet) {
    const Constants& constants = instance.constants();
    if (packet.destination == constants.all_d_routers) {
        if (!interface.is_designated()) return fail("not-designated", "it is meant for the DR and BDR");
    } else if (packet.destination.is_multicast() && packet.destination != constants.all_spf_routers) {
        return fail("wrong-destination", "it was sent to {}", packet.destination);
    }
    const auto& subnet = interface.attachment.subnet;
    if (interface.is_lan() && subnet && !subnet->contains(packet.source))
        return fail("subnet-mismatch", "its source is outside {}", *subnet);
    return {};
}

Result<> check_header(const Instance& instance, const Interface& interface, const underlay::Packet& packet,
                      const Envelope& envelope) {
    if (envelope.instance_id != interface.settings.instance_id) {
        return fail("instance-mismatch", "its instance ID is {}, and ours {}", envelope.instance_id,
                    *interface.settings.instance_id);
    }
    if (envelope.router == instance.router_id) {
        for (const auto& [index, own] : instance.interfaces) {
            if (own.attachment.source == packet.source) return fail("own-packet", "this router sent it");
        }
        return fail("duplicate-router-id", "it has our router ID, {}", envelope.router);
    }
    if (envelope.router.value == 0) return fail("invalid-router-id", "its router ID is 0.0.0.0");
    if (envelope.area != interface.settings.area)
        return fail("area-mismatch", "its area is {}, and ours {}", envelope.area, interface.settings.area);
    return check_addresses(instance, interface, packet);
}

Result<> dispatch(Instance& instance, Interface& interface, const underlay::Packet& packet,
                  const Envelope& envelope) {
    if (auto valid = check_header(instance, interface, packet, envelope); !valid) return valid;
    const auto freshness = instance.version->verify(packet, envelope, interface.settings.authentication);
    if (!freshness) return std::unexpected(freshness.error());

    Neighbor* neighbor = interface.find_neighbor(envelope.router);
    if (neighbor != nullptr && interface.settings.authentication.enabled()) {
        if (auto fresh = check_replay(*neighbor, envelope.type, *freshness); !fresh) return fresh;
    }
    if (envelope.type == PacketType::hello)
        return receive_hello(instance, interface, packet.source, envelope, *freshness);
    if (envelope.type == PacketType::acknowledgment) greet_helper(instance, interface, envelope.router);
    if (neighbor == nullptr || (interface.is_lan() && neighbor->address != packet.source))
        return fail("no-adjacency", "{} is not a neighbour at that address", envelope.router);
    if (envelope.type == PacketType::description)
        return receive_description(instance, interface, *neighbor, envelope.body);

    if (neighbor->state < NeighborState::exchange)
        return fail("no-adjacency", "{} is in state {}", neighbor->id, neighbor->state);
    switch (envelope.type) {
        case PacketType::request: return receive_request(instance, interface, *neighbor, envelope.body);
        case PacketType::update: return receive_update(instance, interface, *neighbor, envelope.body);
        default: return receive_acknowledgment(instance, interface, *neighbor, envelope.body);
    }
}

/// freeRtr as a border router sends the Hellos of all its areas on every link.
bool is_for_another_area_of_a_neighbor(Interface& interface, const IpAddress& source,
                                       const Envelope& envelope, const Error& error) {
    const Neighbor* neighbor = interface.find_neighbor(envelope.router);
    return error.reason == "area-mismatch" && neighbor != nullptr && neighbor->address == source;
}

void complain(Instance& instance, Interface& interface, const IpAddress& source, const Error& error) {
    // Several instances may share a link, and two interfaces of ours a LAN.
    if (error.reason == "own-packet" || (error.reason == "instance-mismatch" && !interface.neighbors.empty()))
        return;
    auto& complaints = interface.complaints;
    complaints[source] = {error, instance.now};
    if (complaints.size() > max_complaints_per_interface)
        complaints.erase(
            std::ranges::min_element(complaints, {}, [](const auto& entry) { return entry.second.at; }));
}

}  // namespace

void receive_packet(Instance& instance, const underlay::Packet& packet) {
    const auto found = instance.interfaces.find(packet.interface);
    if (found == instance.interfaces.end() || found->second.is_passive())
        return instance.rejected.count("interface-not-active");
    Interface& interface = found->second;

    const auto envelope = instance.version->open(packet.payload);
    const Result<> outcome =
        envelope ? dispatch(instance, interface, packet, *envelope) : std::unexpected(envelope.error());
    if (envelope && !outcome &&
        is_for_another_area_of_a_neighbor(interface, packet.source, *envelope, outcome.error()))
        return instance.rejected.count(outcome.error().reason);
    if (!outcome) instance.reject(interface, fmt::format("a packet from {}", packet.source), outcome.error());
    if (!envelope || envelope->type != PacketType::hello) return;
    if (outcome) {
        interface.complaints.erase(packet.source);
    } else {
        complain(instance, interface, packet.source, outcome.error());
    }
}

}  // namespace bierd::ospf
