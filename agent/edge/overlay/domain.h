#pragma once

#include <map>
#include <set>

#include "bier/bift.h"
#include "edge/demand.h"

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
    std::set<Bfer> own_ids() const;

    std::map<bier::SubDomainId, Own> sub_domains;  ///< Those in which this router has a BFR-id.
    std::set<Bfer> reachable;                      ///< In those sub-domains.

    bool operator==(const Domain&) const = default;
};

}  // namespace bierd::edge
