// This router's own graceful restart (RFC 3623 §2 and §5, RFC 5187), and its goodbye.
#pragma once

#include "ospf/instance.h"

namespace bierd::ospf {

/// Takes up what the last process has left, and begins a graceful restart if there is to be one.
void resume_from(Instance& instance, const Startup& startup);
/// For resume_from() of the next process.
std::string restart_record(const Instance& instance);

/// Before the stop: floods grace-LSAs.
void begin_planned_restart(Instance& instance);
/// Before a stop for good: flushes every LSA of ours.
void begin_withdrawal(Instance& instance);
/// Ends either of them, once the neighbours have acknowledged or enough time has passed.
void continue_goodbye(Instance& instance);

/// After the start, ahead of an interface's first Hello. On a point-to-point link, the helper's side of the
/// adjacency is then left as it is for a moment, unless it turns out not to be Full anyway.
void ask_for_help(Instance& instance, Interface& interface);
/// Returns whether the restart has ended just now.
bool end_restart_if_over(Instance& instance);

}  // namespace bierd::ospf
