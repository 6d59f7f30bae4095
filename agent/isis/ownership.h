// Tells a router's own BFR-prefixes from those that it passes on from the other level.
#pragma once

#include <span>

#include "isis/wire/reach.h"

namespace bierd::isis {

class Ownership {
public:
    /// `fragments` are those of one router.
    Ownership(SystemId system, std::span<const LspContent* const> fragments);

    /// For bier::Announcement::owner: zero if the prefix is only passed on.
    uint64_t owner_of(const IpReach& reach) const;

private:
    SystemId system_;
    PerFamily<uint32_t> lowest_metric_{UINT32_MAX, UINT32_MAX};
};

}  // namespace bierd::isis
