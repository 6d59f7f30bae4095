// Sending packets (RFC 2328 §8.1).
#pragma once

#include "ospf/instance.h"

namespace bierd::ospf {

/// How many bytes of body fit in a packet.
size_t body_room(const Instance& instance, const Interface& interface);
/// Where packets for one neighbour go.
IpAddress destination_of(const Instance& instance, const Interface& interface, const Neighbor& neighbor);
/// Where flooded LSAs and their acknowledgments go.
IpAddress flooding_destination(const Instance& instance, const Interface& interface);

void send_packet(Instance& instance, const Interface& interface, const IpAddress& destination,
                 PacketType type, ByteView body);
void queue_update(Instance& instance, Interface& interface, const IpAddress& destination,
                  Database::Entry& entry);
void queue_acknowledgment(Interface& interface, const IpAddress& destination, const LsaHeader& header);
/// Packs what is queued into as few packets as the MTU allows.
void send_queued(Instance& instance, Interface& interface);

}  // namespace bierd::ospf
