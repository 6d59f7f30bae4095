#include "ospf/output.h"

namespace bierd::ospf {
namespace {

constexpr size_t update_count_size = 4;

/// Seconds in the upper half, their fraction in the lower, and never the same twice. So it serves as the
/// 32-bit number of RFC 2328 D.3, and as the boot count and packet counter of RFC 7474 and RFC 7166.
uint64_t next_sequence(Instance& instance) {
    const Duration clock = instance.now.time_since_epoch() + instance.clock_offset;
    const uint64_t reading = static_cast<uint64_t>(clock / 1s) << 32 | (clock % 1s) / 1ns * 4;
    return instance.last_sequence = std::max(instance.last_sequence + 1, reading);
}

/// An LSA that is larger than the room travels alone, and IP fragments it.
void send_packed(Instance& instance, const Interface& interface, PacketType type,
                 const std::map<IpAddress, std::vector<Bytes>>& queues) {
    const size_t room = body_room(instance, interface) - update_count_size;
    for (const auto& [destination, items] : queues) {
        for (auto first = items.begin(); first != items.end();) {
            auto last = first + 1;
            for (size_t size = first->size(); last != items.end() && size + last->size() <= room; ++last)
                size += last->size();
            Writer body;
            if (type == PacketType::update) body.u32(last - first);
            for (; first != last; ++first) body.bytes(*first);
            send_packet(instance, interface, destination, type, body.view());
        }
    }
}

}  // namespace

size_t body_room(const Instance& instance, const Interface& interface) {
    constexpr size_t smallest_datagram = 576;
    return std::max<size_t>(interface.mtu(), smallest_datagram) -
           instance.version->overhead(interface.settings.authentication);
}

IpAddress destination_of(const Instance& instance, const Interface& interface, const Neighbor& neighbor) {
    return interface.is_lan() ? neighbor.address : instance.constants().all_spf_routers;
}

IpAddress flooding_destination(const Instance& instance, const Interface& interface) {
    return interface.is_lan() && !interface.is_designated() ? instance.constants().all_d_routers
                                                            : instance.constants().all_spf_routers;
}

void send_packet(Instance& instance, const Interface& interface, const IpAddress& destination,
                 PacketType type, ByteView body) {
    underlay::Packet packet{interface.link.index, interface.attachment.source, destination};
    const Envelope envelope{type, instance.router_id, interface.settings.area,
                            *interface.settings.instance_id, body};
    instance.version->seal(packet, envelope, interface.settings.authentication, next_sequence(instance));
    instance.outbox.push_back(std::move(packet));
}

void queue_update(Instance& instance, Interface& interface, const IpAddress& destination,
                  Database::Entry& entry) {
    entry.last_sent = instance.now;
    interface.updates[destination].push_back(entry.lsa.encode(instance.now));
}

void queue_acknowledgment(Interface& interface, const IpAddress& destination, const LsaHeader& header) {
    Writer out;
    header.write(out);
    interface.acknowledgments[destination].push_back(out.take());
}

void send_queued(Instance& instance, Interface& interface) {
    if (interface.updates.empty() && interface.acknowledgments.empty()) return;
    send_packed(instance, interface, PacketType::update, std::exchange(interface.updates, {}));
    send_packed(instance, interface, PacketType::acknowledgment,
                std::exchange(interface.acknowledgments, {}));
}

}  // namespace bierd::ospf
