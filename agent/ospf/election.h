// The designated router of a LAN (RFC 2328 §9.4).
#pragma once

#include "ospf/instance.h"

namespace bierd::ospf {

/// The events WaitTimer and BackupSeen.
void end_waiting(Interface& interface);
void elect_if_due(Instance& instance, Interface& interface);
/// RFC 3623 §2 (3): a restarting router takes the roles from its neighbours' Hellos, and holds no election.
void resume_roles(Instance& instance, Interface& interface, uint32_t dr, uint32_t bdr);

}  // namespace bierd::ospf
