#pragma once

#include <map>
#include <set>

#include "bier/bift.h"
#include "edge/terms.h"

namespace bierd::edge {

/// The domain as the overlay sees it.
struct Domain {
    struct Own {
        bier::BfrId id;
        IpAddress prefix;
        bier::Bsl bsl;

        bool operator==(const Own&) const = default;
    };

    static Domain of(const bier::Tables& tables);
    /// For messages to a BFER that is reachable.
    bier::Bsl bsl_for(const Bfer& bfer) const;
    /// Our flows can reach it.
    bool serves(const Bfer& bfer) const { return reachable.contains(bfer) && !other_bsls.contains(bfer); }

    std::map<bier::SubDomainId, Own> sub_domains;  ///< Those in which this router has a BFR-id.
    std::set<Bfer> reachable;                      ///< In those sub-domains.
    /// Those of them that the imposition BSL does not reach. They may still send to us, so they need our
    /// joins.
    std::map<Bfer, bier::Bsl> other_bsls;

    bool operator==(const Domain&) const = default;
};

}  // namespace bierd::edge
