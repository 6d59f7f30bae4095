// From the databases to the view.
#pragma once

#include "ospf/instance.h"
#include "underlay/view.h"

namespace bierd::ospf {

struct Decision {
    std::shared_ptr<const underlay::View> view = std::make_shared<underlay::View>();
    /// By border router, one of the BFR-prefixes that it leads to without BIER, though another router has it.
    std::map<RouterId, IpPrefix> hidden_bfrs;
};

/// Runs SPF in every area and topology, and has the summaries originated that follow from it.
Decision decide(Instance& instance);

}  // namespace bierd::ospf
