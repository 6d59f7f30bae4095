#pragma once

#include "ospf/instance.h"

namespace bierd::ospf {

/// RFC 2328 §8.2: checks a packet and hands it to the procedure for its type, or counts why not.
void receive_packet(Instance& instance, const underlay::Packet& packet);

}  // namespace bierd::ospf
