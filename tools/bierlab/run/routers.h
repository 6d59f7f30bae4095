// The daemons of a lab's routers.
#pragma once

#include <optional>

#include "bierlab/run/lab.h"

namespace bierd::lab {

/// bierd, BIRD, or FRR's routing daemon. Nothing if it is not running.
std::optional<Process> router_process(const Lab& lab, const Node& router);
/// Whether it is not running although nobody ended it through end_router().
bool has_died(const Lab& lab, const Node& router);

void start_router(const Lab& lab, const Node& router);
/// Sends the signal, and waits until the daemons are gone.
void end_router(const Lab& lab, const Node& router, int signal);
void signal_router(const Lab& lab, const Node& router, int signal);

}  // namespace bierd::lab
