// What a BFR does to the BIER attribute of a route that it passes on (RFC 9793 §4).
#pragma once

#include "bgp/path.h"

namespace bierd::bgp {

struct Readvertised {
    Bytes value;
    bool is_all_ours = true;  ///< Every BIER TLV now names us.
};

/// Puts in our BFR-prefixes and ranges, from `own`. Only `offers` are replaced: for a range that we ignore we
/// could not forward.
Readvertised readvertise(const BierAttribute& received, const IpPrefix& prefix, std::span<const Offer> offers,
                         std::span<const bier::Announcement> own);

}  // namespace bierd::bgp
