// From the databases to the view.
#pragma once

#include "ospf/bier_findings.h"
#include "underlay/view.h"

namespace bierd::ospf {

struct Decision {
    std::shared_ptr<const underlay::View> view = std::make_shared<underlay::View>();
    BierFindings findings;
};

/// Runs SPF in every area and topology, and has the summaries originated that follow from it.
Decision decide(Instance& instance);

}  // namespace bierd::ospf
