#pragma once

#include "edge/settings.h"
#include "yaml/type.h"

namespace bierd::config {

/// Whether a flow's sub-domain exists is for the caller to check.
yaml::Type<edge::Settings> edge_section();

}  // namespace bierd::config
