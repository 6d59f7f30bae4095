// The decision process: the best route to each prefix, the BFRs, and what to pass between the levels.
#pragma once

#include "isis/bier_findings.h"
#include "isis/statements.h"
#include "underlay/view.h"

namespace bierd::isis {

struct Decision {
    underlay::View view;
    Findings findings;
    BierFindings bier_findings;
};

Decision decide(const Instance& instance, const Circuits& circuits, PerLevel<const Database*> databases);

}  // namespace bierd::isis
