#pragma once

#include "bgp/settings.h"
#include "yaml/type.h"

namespace bierd::config {

/// A prefix without host bits.
yaml::Type<IpPrefix> bgp_network();
yaml::Type<bgp::PrefixRule> bgp_prefix_rule();

}  // namespace bierd::config
