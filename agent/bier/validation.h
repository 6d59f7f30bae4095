// The rules on which advertisements to ignore, for every protocol.
#pragma once

#include <span>
#include <vector>

#include "bier/advertisement.h"

namespace bierd::bier {

/// What remains of one advertisement after the rules.
struct Bfr {
    size_t announcement = 0;  ///< The index of the announcement that it came from.
    IpPrefix prefix;
    SubDomainId sub_domain;
    BfrId bfr_id;  ///< As advertised.
    /// Those that may be used. Of a router that is ignored, all that it advertised.
    std::vector<Encapsulation> encapsulations;
    /// The reason, if anything was ignored: the router, its BFR-id, or some of its encapsulations.
    std::optional<Ignored> ignored;
    bool is_bfr = true;   ///< False if it counts as a non-BFR in this sub-domain.
    bool is_bfer = true;  ///< False if it has no BFR-id that may be used.
};

/// One Bfr for each advertisement, in order. `own` are this router's announcements: its sub-domains set the
/// topology and algorithms that others must match, and its BFR-ids take part in the search for duplicates.
std::vector<Bfr> validate(Protocol protocol, std::span<const Announcement> received,
                          std::span<const Announcement> own);

/// Whether two accounts of one BFR-prefix give it different BFR-ids in a sub-domain, and so are of two BFRs.
bool differ_in_bfr_id(std::span<const Advertisement> some, std::span<const Advertisement> others);

}  // namespace bierd::bier
