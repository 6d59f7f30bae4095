#pragma once

#include "world/audit.h"

namespace bierd::world {

/// Starts every router, lets every host join, and waits.
void bring_up(World& world, Audit& audit);

/// How much longer packets were lost with fast reroute than without it, for the worst receiver.
Duration excess_loss(const Audit::Losses& with, const Audit::Losses& without);
/// Until SPF has run twice, a view may still show a dead router, and luck decides which path runs into it.
inline constexpr Duration tolerated_excess_loss = 100ms;

/// A random network under random failures, reloads and restarts. Returns the promise that was broken, and
/// what led to it.
std::optional<std::string> run_trial(uint64_t seed, bool traces = false);

}  // namespace bierd::world
