// From what everybody wants of one group to the data plane's flows for it.
#pragma once

#include <map>
#include <vector>

#include "bier/flows.h"
#include "overlay/filter.h"
#include "overlay/fixed_entry.h"

namespace bierd::overlay {

/// One router in one sub-domain.
struct Bfer {
    bier::SubDomainId sub_domain;
    bier::BfrId id;

    auto operator<=>(const Bfer&) const = default;
};

struct Demand {
    struct OnInterface {
        Filter link;
        Filter local;
    };
    struct Join {
        Bfer bfer;
        Filter filter;
    };

    std::map<IfIndex, OnInterface> interfaces;
    std::vector<Join> joins;
    std::vector<const FixedEntry*> fixed_flows;
    /// For the BFERs of which it is known: an address that is the same in all of the router's sub-domains.
    const std::map<Bfer, IpAddress>* identities = nullptr;

    /// What this router needs from the domain.
    Filter wanted() const;
    /// None that is empty or that (*,G) covers. `own` are this router's BFR-ids.
    std::map<bier::FlowKey, bier::Flow> flows(const IpAddress& group, const std::set<Bfer>& own) const;
};

}  // namespace bierd::overlay
