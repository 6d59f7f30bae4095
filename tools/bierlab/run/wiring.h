// A lab's namespaces, cables and addresses.
#pragma once

#include "bierlab/run/lab.h"

namespace bierd::lab {

void build_network(const Lab& lab);

/// Cuts or restores the links that two nodes share, or only the one at `a`'s given interface. A LAN loses
/// only `a`.
void set_link(const Lab& lab, const Node& a, const Node& b, bool up, const std::string& interface = {});

}  // namespace bierd::lab
