// Reliable flooding (RFC 2328 §13).
#pragma once

#include "ospf/instance.h"

namespace bierd::ospf {

Result<> receive_update(Instance& instance, Interface& interface, Neighbor& neighbor, ByteView body);
Result<> receive_acknowledgment(Instance& instance, Interface& interface, Neighbor& neighbor, ByteView body);
/// Installs and floods an instance that this router has made, or has set to MaxAge.
void install_and_flood(Instance& instance, Database& database, Lsa lsa);
void retransmit_if_due(Instance& instance, Interface& interface, Neighbor& neighbor);
bool is_unacknowledged(const Instance& instance, const Database& database, const LsaKey& key);

}  // namespace bierd::ospf
