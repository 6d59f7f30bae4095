#include "isis/synchronisation.h"

#include <algorithm>

namespace bierd::isis {

namespace {

constexpr Duration check_interval = 250ms;
constexpr Duration quiet_time = 1s;
constexpr Duration longest_synchronisation = 20s;

bool names(const Database& database, NodeId from, NodeId to) {
    for (const auto& [id, lsp] : database.fragments_of(from)) {
        if (std::ranges::count(lsp.content.neighbors, to, &IsReach::neighbor) > 0) return true;
    }
    return false;
}

bool is_confirmed(SystemId self, const Circuit& circuit, const Adjacency& adjacency,
                  PerLevel<const Database*> databases) {
    return std::ranges::all_of(all_levels, [&](Level level) {
        if (!has(adjacency.levels, level)) return true;
        const auto node = circuit.node_towards(adjacency, level);
        if (!node) return false;
        const Database& database = *databases[level];
        if (circuit.is_lan() && !names(database, NodeId::of(adjacency.system()), *node)) return false;
        return circuit.is_dis(level) || names(database, *node, NodeId::of(self));
    });
}

}  // namespace

Synchronisation::Synchronisation(bool knows_neighbors, Time now)
    : knows_neighbors_(knows_neighbors),
      give_up_(now + longest_synchronisation),
      last_change_(now),
      next_check_(now) {}

void Synchronisation::check(SystemId self, const Circuits& circuits, PerLevel<const Database*> databases,
                            Time now) {
    const auto is_settled = [&](const Circuit& circuit) {
        if (circuit.adjacencies().empty()) return knows_neighbors_;
        return std::ranges::all_of(circuit.adjacencies(), [&](const Adjacency& adjacency) {
            return is_confirmed(self, circuit, adjacency, databases);
        });
    };
    const bool complete =
        now >= last_change_ + quiet_time && std::ranges::all_of(std::views::values(circuits), is_settled);
    next_check_ = complete || now >= give_up_ ? never : now + check_interval;
}

}  // namespace bierd::isis
