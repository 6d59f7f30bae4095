#include "ospf/output.h"

namespace bierd::ospf {
namespace {

constexpr size_t update_count_size = 4;

/// The upper half counts seconds, and so serves as the 32-bit number of RFC 2328 D.3 and as the boot count of
/// RFC 7474 and RFC 7166. The lower half counts packets. It also keeps up with the machine's uptime, because
/// FRR 8.4 wants each half to rise by itself, even across our restart.
uint64_t next_sequence(Instance& instance) {
    const Duration uptime = instance.now.time_since_epoch();
    instance.packet_count = std::max<uint64_t>(instance.packet_count + 1, uptime / 10ms);
    return (static_cast<uint64_t>((uptime + instance.clock_offset) / 1s) << 32) + instance.packet_count;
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
