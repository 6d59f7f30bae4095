// The terms that this overlay shares with all others.
#pragma once

#include "overlay/demand.h"

namespace bierd::edge {

using overlay::Bfer;
using overlay::Demand;
using overlay::Filter;
using overlay::FixedEntries;
using overlay::FixedEntry;

}  // namespace bierd::edge
