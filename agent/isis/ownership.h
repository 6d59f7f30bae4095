// Tells a router's own BFR-prefixes from those that it passes on from the other level.
#pragma once

#include <set>
#include <span>

#include "isis/wire/reach.h"

namespace bierd::isis {

class Ownership {
public:
    /// `fragments` are those of one router.
    Ownership(SystemId system, Level level, std::span<const LspContent* const> fragments);

    /// For bier::Announcement::owner: zero if the prefix is only passed on.
    uint64_t owner_of(const IpReach& reach) const;

private:
    bool is_listed(const IpPrefix& prefix) const;
    bool is_leaked(const IpReach& reach) const;

    SystemId system_;
    Level level_;
    std::set<IpAddress> addresses_;  ///< Those that the router lists as its own.
    PerFamily<uint32_t> lowest_metric_{UINT32_MAX, UINT32_MAX};
};

}  // namespace bierd::isis
