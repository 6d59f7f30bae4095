#pragma once

#include "base/report.h"
#include "edge/group_table.h"
#include "edge/terms.h"

namespace bierd::edge {

/// One line of `bierctl show groups`.
struct GroupStatus {
    IpAddress group;
    std::string_view origin;
    Filter filter;
    std::optional<std::string> interface;
    std::optional<Bfer> bfer;
    const Membership* membership = nullptr;

    Row row(Time now) const;
};

}  // namespace bierd::edge
