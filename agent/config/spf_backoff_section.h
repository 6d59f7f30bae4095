#pragma once

#include "underlay/spf_backoff.h"
#include "yaml/type.h"

namespace bierd::config {

/// The value of the key `spf-delay`.
yaml::Type<underlay::SpfDelays> spf_backoff_section();

}  // namespace bierd::config
