#pragma once

#include <optional>
#include <set>
#include <string>

#include "bierlab/inspect/tree.h"

namespace bierd::lab {

struct Drawing {
    std::set<size_t> cut_links;
    std::set<std::pair<size_t, size_t>> tunnels;
    Tree tree;
};

/// In the language of Graphviz.
std::string to_dot(const Topology& lab, const Drawing& drawing);

}  // namespace bierd::lab
