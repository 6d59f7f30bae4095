// The checks that span several sections of the router file.
#pragma once

#include "config/config.h"

namespace bierd::config {

/// Also turns the static underlay on, if a sub-domain uses it without a section.
void check_consistency(Config& config, const yaml::Node& root, yaml::Errors& errors);

}  // namespace bierd::config
