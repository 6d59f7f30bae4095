// What `bierctl doctor` prints.
#pragma once

#include "ospf/decision.h"

namespace bierd::ospf {

std::vector<Problem> find_problems(const Instance& instance, const Decision& decision, Time now);

}  // namespace bierd::ospf
