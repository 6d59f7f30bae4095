// Where unicast routes ought to lead, worked out from the lab file alone.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>

#include "bierlab/model/topology.h"

namespace bierd::lab {

/// For each router that `source` can reach, by its index: the interfaces at which its shortest paths start.
/// Under BGP a link counts as one hop.
std::map<size_t, std::set<std::string>> first_hops(const Topology& lab, const Node& source,
                                                   const std::function<bool(const Port&)>& usable);

}  // namespace bierd::lab
