#pragma once

#include <functional>

#include "control/protocol.h"
#include "router/router.h"

namespace bierd::report {

/// Takes what it needs from the router at once, and leaves the slow part, which any thread may run.
using Deferred = std::function<control::Json()>;

Result<Deferred> show(std::string_view topic, const router::Router& router);

/// An interface's name, or its number once it is gone.
std::string name_of(IfIndex interface, const Links& links);

}  // namespace bierd::report
