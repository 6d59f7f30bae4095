// What this router says about itself (RFC 2328 §12.4.1 and §12.4.2, RFC 5340 §4.4.3).
#pragma once

#include "ospf/instance.h"

namespace bierd::ospf {

/// What one LSA can hold, beside a thousand links.
inline constexpr size_t max_own_prefixes_per_area = 2000;
/// The numbers of OwnPrefix below this are for our own BFR-prefixes, since freeRtr reads only the lowest.
inline constexpr uint32_t first_shared_number = 1024;

/// Describes each area and link afresh, and has the LSAs originated that follow from it.
void describe_router(Instance& instance);

/// Adds the BIER sub-TLVs and the number, if the prefix is one of our BFR-prefixes.
void add_own_bier(const Instance& instance, OwnPrefix& own);

/// The address to forward to a router on the link, if it is known.
std::optional<IpAddress> next_hop_to(const Instance& instance, const Interface& interface, RouterId router,
                                     uint32_t link_id);

}  // namespace bierd::ospf
