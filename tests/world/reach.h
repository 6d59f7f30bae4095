// What may be expected of a network, judged by its wires alone.
#pragma once

#include "world/cabling.h"

namespace bierd::world {

/// The protocols have a way between two sites in every sub-domain that their routers share, whichever of
/// them are the forwarders.
bool can_reach(const Cabling& cabling, size_t from_site, size_t to_site);

/// The routers differ in their BSLs, or one has too few sets. Only then may packets be lost for good.
bool has_mismatched_ranges(const Design& design);

}  // namespace bierd::world
