// What the processes of a namespace use.
#pragma once

#include "bierlab/system/net_namespace.h"

namespace bierd::bench {

/// Their directories in /proc.
std::vector<lab::Path> processes_in(const lab::NetNamespace& network);
double resident_mb(const lab::NetNamespace& network);
double cpu_ms(const lab::NetNamespace& network);
double map_mb(const lab::Path& process);

}  // namespace bierd::bench
