// Helping a neighbour through its graceful restart (RFC 3623 §3, RFC 5187).
#pragma once

#include "ospf/instance.h"

namespace bierd::ospf {

/// A grace-LSA has been installed or flushed.
void follow_grace_lsa(Instance& instance, const Database& database, const Lsa& lsa);
/// An LSA of the topology has changed in the database.
void stop_helping_on_change(Instance& instance, const Database& database);
void stop_helping(Instance& instance, Interface& interface, Neighbor& neighbor, std::string_view why);

}  // namespace bierd::ospf
