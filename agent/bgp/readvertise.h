// What a BFR does to the BIER attribute of a route that it passes on (RFC 9793 §4).
#pragma once

#include "bgp/path.h"
#include "underlay/view.h"

namespace bierd::bgp {

struct Readvertised {
    Bytes value;
    bool is_all_ours = true;  ///< Every BIER TLV now names us.
};

/// Puts in our BFR-prefixes and ranges, from `own`, but only where we can forward: for a range that we do not
/// ignore, and if one of `bfr_nbrs` takes the BFER's set. Others then tunnel past us for the rest.
Readvertised readvertise(const Path& path, const IpPrefix& prefix,
                         std::span<const underlay::NamedNeighbor> bfr_nbrs,
                         std::span<const bier::Announcement> own);

}  // namespace bierd::bgp
