// Whether a route goes to a neighbour, and in what form (RFC 4271 §5.1 and §9.2, RFC 4456, RFC 9793).
#pragma once

#include "bgp/instance.h"
#include "bgp/path.h"
#include "bgp/wire/update_writer.h"
#include "underlay/view.h"

namespace bierd::bgp {

/// What no UPDATE has room for.
enum class Oversize { nothing, bier_attribute, route };

struct Exported {
    std::optional<UpdateTemplate> form;  ///< Nothing if the route does not go to this neighbour.
    Oversize oversize = Oversize::nothing;
};

/// `bfr_nbrs` are those through which we reach the prefix.
Exported export_route(const Instance& instance, const Neighbor& to, const Nlri& nlri, const Path& best,
                      std::span<const underlay::NamedNeighbor> bfr_nbrs);

/// Nothing if we have no address of that family that the neighbour could use.
std::optional<NextHop> own_next_hop(const Instance& instance, const Neighbor& to, Family family);

}  // namespace bierd::bgp
