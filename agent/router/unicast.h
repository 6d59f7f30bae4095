#pragma once

#include "router/underlays.h"

namespace bierd::router {

enum class Learners : bool { igps, all };

/// The routes that are to be installed. Between protocols, OSPFv2 wins over OSPFv3, IS-IS and BGP in that
/// order.
RouteTable routes_of(const Knowledge& knowledge, Learners learners);

/// What the kernel uses: a route of another program wins over ours.
RouteTable combined(const RouteTable& others, RouteTable ours);

}  // namespace bierd::router
