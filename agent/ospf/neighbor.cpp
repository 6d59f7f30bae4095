#include "ospf/neighbor.h"

#include <algorithm>
#include "base/log.h"

#include "ospf/exchange.h"
#include "ospf/instance.h"

namespace bierd::ospf {

std::string to_string(NeighborState state) {
    constexpr std::array names{"Init", "2-Way", "ExStart", "Exchange", "Loading", "Full"};
    return names.at(static_cast<size_t>(state));
}

Time Neighbor::next_deadline() const {
    return std::min({is_helped() ? helped_until : dead_at, adjacency.describe_at, adjacency.request_at,
                     adjacency.unacknowledged.next_due()});
}

void set_state(Instance& instance, Interface& interface, Neighbor& neighbor, NeighborState state) {
    using enum NeighborState;
    const NeighborState old = std::exchange(neighbor.state, state);
    if (state <= ex_start) neighbor.adjacency = {};
    if (old == state) return;

    if ((old >= two_way) != (state >= two_way)) interface.election_due = true;
    if (old == two_way || old == full) neighbor.unsettled_since = instance.now;
    if (old == full || state == full) {
        instance.description_is_stale = true;
        log::info("{}: neighbour {} on {} is {}", instance.protocol(), neighbor.id, interface.name(), state);
    }
    instance.review_restart();
}

// RFC 2328 §10.4
void consider_adjacency(Instance& instance, Interface& interface, Neighbor& neighbor) {
    const bool wanted = !interface.is_lan() || interface.is_designated() ||
                        interface.is_designated(instance.designation(neighbor));
    if (!wanted) {
        set_state(instance, interface, neighbor, NeighborState::two_way);
    } else if (neighbor.state < NeighborState::ex_start) {
        start_exchange(instance, interface, neighbor);
    }
}

void remove_neighbor(Instance& instance, Interface& interface, RouterId id, std::string_view why) {
    log::info("{}: neighbour {} on {} is Down: {}", instance.protocol(), id, interface.name(), why);
    interface.neighbors.erase(id);
    interface.election_due = true;
    instance.description_is_stale = true;
    instance.review_restart();
}

Result<> check_replay(Neighbor& neighbor, PacketType type, const Freshness& freshness) {
    auto& last = neighbor.sequences.at(freshness.strict ? static_cast<size_t>(type) : 0);
    if (last && (freshness.sequence < *last || (freshness.strict && freshness.sequence == *last)))
        return fail("replayed-packet", "its sequence number is not beyond that of an earlier packet");
    last = freshness.sequence;
    return {};
}

}  // namespace bierd::ospf
