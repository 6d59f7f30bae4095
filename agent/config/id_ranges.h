// This router's ranges of labels and BIFT-ids.
#pragma once

#include <vector>

#include "bier/sub_domain.h"

namespace bierd::config {

/// In place of a first-id that the file leaves out.
inline constexpr bier::BiftId unallocated{UINT32_MAX};

bool ranges_overlap(const bier::Encapsulation& a, const bier::Encapsulation& b);

/// Gives each unallocated encapsulation a range that follows from the router id, the sub-domain and the BSL
/// alone. So it is the same after a restart, and stays when others are added or max-si grows.
void allocate_ids(std::vector<bier::SubDomain>& sub_domains, RouterId router_id);

}  // namespace bierd::config
