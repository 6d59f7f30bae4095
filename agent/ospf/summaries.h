// What an area border router passes from area to area (RFC 2328 §12.4.3, RFC 8444 §2.3).
#pragma once

#include "ospf/bier_index.h"

namespace bierd::ospf {

/// `into` is an index into the graphs. `tables` has the default topology first.
Summaries summarise(const Instance& instance, std::span<const AreaGraph> graphs,
                    std::span<const RoutingTable> tables, const BierIndex& bier, uint32_t into);

}  // namespace bierd::ospf
