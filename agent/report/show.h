#pragma once

#include <functional>

#include "control/protocol.h"
#include "report/subject.h"

namespace bierd::report {

/// For the topics that Pager does not serve. Takes what it needs from the router at once, and leaves the slow
/// part, which any thread may run.
using Deferred = std::function<control::Json()>;

Result<Deferred> show(std::string_view topic, const Subject& subject);

}  // namespace bierd::report
