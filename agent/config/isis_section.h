#pragma once

#include "isis/settings.h"
#include "yaml/type.h"

namespace bierd::config {

/// The value of the key `isis`.
yaml::Type<isis::Settings> isis_section();

}  // namespace bierd::config
