// Decides when a router that has just started knows the network.
#pragma once

#include "isis/circuit.h"
#include "isis/database.h"

namespace bierd::isis {

/// No neighbour says that it has sent everything. So the database counts as complete once each neighbour's
/// LSP names us, and nothing new has come for a second.
class Synchronisation {
public:
    /// With `knows_neighbors`, a circuit without an adjacency is not waited for.
    Synchronisation(bool knows_neighbors, Time now);

    void note_change(Time now) { last_change_ = now; }
    bool is_done() const { return next_check_ == never; }
    Time next_deadline() const { return next_check_; }
    void check(SystemId self, const Circuits& circuits, PerLevel<const Database*> databases, Time now);

private:
    bool knows_neighbors_;
    Time give_up_;
    Time last_change_;
    Time next_check_;
};

}  // namespace bierd::isis
