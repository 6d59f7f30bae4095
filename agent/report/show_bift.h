#pragma once

#include "report/show.h"

namespace bierd::report {

/// Each table lists its next hops once, with their F-BMs, and entries refer to them by index. bierctl expands
/// that.
Deferred show_bift(const Subject& subject);

}  // namespace bierd::report
