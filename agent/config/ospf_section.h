#pragma once

#include "ospf/settings.h"
#include "yaml/type.h"

namespace bierd::config {

/// The value of the key `ospfv2` or `ospfv3`.
yaml::Type<ospf::Settings> ospf_section(bier::Protocol protocol);

}  // namespace bierd::config
