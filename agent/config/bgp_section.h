#pragma once

#include "bgp/settings.h"
#include "yaml/type.h"

namespace bierd::config {

yaml::Type<bgp::Settings> bgp_section();

}  // namespace bierd::config
