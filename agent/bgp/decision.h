// The decision process of RFC 4271 §9.1, with RFC 4456 §9.
#pragma once

#include "bgp/instance.h"
#include "bgp/path.h"

namespace bierd::bgp {

/// Gives each path its standing, and moves the best to the front, followed by its equals.
void decide(const Instance& instance, const Nlri& nlri, std::span<Path> paths);

/// Of paths that decide() has ordered: the best and its equals.
std::span<const Path> chosen(std::span<const Path> paths);

}  // namespace bierd::bgp
