#pragma once

#include "static/settings.h"
#include "yaml/type.h"

namespace bierd::config {

yaml::Type<static_underlay::Settings> static_section();

}  // namespace bierd::config
