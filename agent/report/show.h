#pragma once

#include <functional>

#include "control/protocol.h"
#include "router/router.h"

namespace bierd::report {

/// Takes what it needs from the router at once, and leaves the slow part, which any thread may run.
using Deferred = std::function<control::Json()>;

Result<Deferred> show(std::string_view topic, const router::Router& router);

}  // namespace bierd::report
