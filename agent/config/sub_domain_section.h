#pragma once

#include "bier/sub_domain.h"
#include "yaml/type.h"

namespace bierd::config {

/// An encapsulation whose first-id is left out has `unallocated` for it.
yaml::Type<std::vector<bier::SubDomain>> sub_domains_section();
/// A neighbour's ranges: each has its first-id.
yaml::Type<std::vector<bier::Encapsulation>> neighbor_encapsulations();

yaml::Type<IpPrefix> bfr_prefix();

inline constexpr bier::BiftId unallocated{UINT32_MAX};

/// Gives each such encapsulation a range that follows from the router id, the sub-domain and the BSL alone.
/// So it is the same after a restart, and stays when others are added or max-si grows.
void allocate_ids(std::vector<bier::SubDomain>& sub_domains, RouterId router_id);

}  // namespace bierd::config
