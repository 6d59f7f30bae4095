#pragma once

#include <string>

#include "router/router.h"

namespace bierd::report {

/// In Prometheus's text format.
std::string metrics(const router::Router& router);

}  // namespace bierd::report
