#pragma once

#include "dataplane/settings.h"
#include "yaml/type.h"

namespace bierd::config {

yaml::Type<dataplane::Settings> dataplane_section();

}  // namespace bierd::config
