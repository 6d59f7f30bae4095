// What `bierctl show` and `bierctl doctor` print.
#pragma once

#include "ospf/calculation.h"

namespace bierd::ospf {

std::vector<NeighborStatus> neighbor_statuses(const Instance& instance);
std::vector<InterfaceStatus> interface_statuses(const Instance& instance);
std::vector<Row> database_rows(const Instance& instance, Time now);
std::vector<Problem> find_problems(const Instance& instance, const Calculation& calculation, Time now);

}  // namespace bierd::ospf
