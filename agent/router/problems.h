#pragma once

#include "router/status.h"

namespace bierd::router {

/// What is wrong between the configuration, the advertisements and the BIFTs.
std::vector<Problem> find_problems(const Status& status);

}  // namespace bierd::router
