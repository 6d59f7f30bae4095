#pragma once

#include "bier/sub_domain.h"
#include "yaml/type.h"

namespace bierd::config {

/// An encapsulation whose first-id is left out has `unallocated` for it.
yaml::Type<std::vector<bier::SubDomain>> sub_domains_section();
/// A neighbour's ranges: each has its first-id.
yaml::Type<std::vector<bier::Encapsulation>> neighbor_encapsulations();

yaml::Type<IpPrefix> bfr_prefix();

}  // namespace bierd::config
