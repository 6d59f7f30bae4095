// From the databases to the view.
#pragma once

#include "ospf/instance.h"
#include "underlay/view.h"

namespace bierd::ospf {

/// A border router that advertises host routes into an area, and BIER for none of them.
struct SilentBorder {
    AreaId area;
    RouterId router;

    auto operator<=>(const SilentBorder&) const = default;
};

struct Calculation {
    std::shared_ptr<const underlay::View> view = std::make_shared<underlay::View>();
    std::set<SilentBorder> silent_borders;
};

/// Runs SPF in every area and topology, and has the summaries originated that follow from it.
Calculation calculate(Instance& instance);

}  // namespace bierd::ospf
