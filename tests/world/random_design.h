#pragma once

#include "simulator/random.h"
#include "world/design.h"

namespace bierd::world {

/// Mixes underlays, areas and levels, topologies, reflectors, LANs, peer addresses, non-BFRs, BSLs, max-si
/// and encapsulation types. Every area is connected, in the topology too.
Design random_design(sim::Random& random);

}  // namespace bierd::world
