#pragma once

#include "underlay/view.h"

namespace bierd::compiler {

/// How long to wait before using `next`. If it only shortens or adds paths, every old path still works, and
/// no packet loops as long as routers change over in the order of their distance from the gain: the rank is
/// the number of routers between us and the nearest BFR that gained. Any other news has rank 0. Nothing if no
/// path to a BFR changed.
std::optional<unsigned> rank_of_news(const underlay::View& next, const underlay::View& current);

}  // namespace bierd::compiler
