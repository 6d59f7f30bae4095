#pragma once

#include "dataplane/dataplane.h"
#include "router/status.h"

namespace bierd::report {

/// All that `show`, `doctor` and the metrics look at. It holds for one turn of the event loop.
struct Subject {
    router::Status status;
    std::vector<router::NamedEngine> engines;
    const dataplane::Dataplane& dataplane;
    Time now;
};

}  // namespace bierd::report
