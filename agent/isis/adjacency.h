#pragma once

#include "base/time.h"
#include "isis/wire/hello.h"

namespace bierd::isis {

/// A neighbour on one circuit. On a LAN there is one for each level.
struct Adjacency {
    MacAddress mac;
    Levels levels = Levels::none;
    AdjacencyState state = AdjacencyState::down;
    Hello hello;  ///< Its latest.
    Time since;   ///< When the state last changed.
    Time expires;

    SystemId system() const { return hello.source; }
    bool is_up() const { return state == AdjacencyState::up; }
    bool is_up(Level level) const { return is_up() && has(levels, level); }
};

}  // namespace bierd::isis
