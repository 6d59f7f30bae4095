// What `bierctl show` prints.
#pragma once

#include "ospf/instance.h"

namespace bierd::ospf {

std::vector<NeighborStatus> neighbor_statuses(const Instance& instance);
std::vector<InterfaceStatus> interface_statuses(const Instance& instance);
void list_database(const Instance& instance, Listing& listing, Time now);

}  // namespace bierd::ospf
