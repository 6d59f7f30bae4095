#include "ospf/helper.h"

#include <algorithm>

#include "base/log.h"

namespace bierd::ospf {
namespace {

// RFC 3623 §3.1
std::optional<std::string_view> reason_to_refuse(const Instance& instance, const Neighbor& neighbor) {
    if (!instance.settings.graceful_restart.helper) return "helping is turned off";
    if (neighbor.is_helped()) return std::nullopt;
    if (neighbor.state != NeighborState::full) return "the adjacency is not Full";
    if (instance.is_restarting()) return "this router is restarting too";
    if (neighbor.adjacency.unacknowledged.has_topology_change())
        return "the topology has changed since it stopped";
    return std::nullopt;
}

void follow_grace(Instance& instance, Interface& interface, Neighbor& neighbor, const Lsa& lsa) {
    if (!lsa.content.grace) return stop_helping(instance, interface, neighbor, "its restart is over");
    const Time end =
        lsa.reaches_age(std::min<std::chrono::seconds>(lsa.content.grace->period, ls_refresh_time));
    const auto refusal =
        end <= instance.now ? "its grace period is over" : reason_to_refuse(instance, neighbor);
    if (refusal) {
        return log::info("{}: not helping {} on {} to restart: {}", instance.protocol(), neighbor.id,
                         interface.name(), *refusal);
    }
    if (!neighbor.is_helped())
        log::info("{}: helping {} on {} to restart", instance.protocol(), neighbor.id, interface.name());
    neighbor.helped_until = end;
}

}  // namespace

void follow_grace_lsa(Instance& instance, const Database& database, const Lsa& lsa) {
    for (auto& [index, interface] : instance.interfaces) {
        Neighbor* neighbor =
            &interface.database == &database ? interface.find_neighbor(lsa.header.key.router) : nullptr;
        if (neighbor != nullptr) follow_grace(instance, interface, *neighbor, lsa);
    }
}

// RFC 3623 §3.2 (3)
void stop_helping_on_change(Instance& instance, const Database& database) {
    for (auto& [index, interface] : instance.interfaces) {
        if (!instance.floods_on(database, interface)) continue;
        for (auto& [id, neighbor] : interface.neighbors)
            stop_helping(instance, interface, neighbor, "the topology has changed");
    }
}

void stop_helping(Instance& instance, Interface& interface, Neighbor& neighbor, std::string_view why) {
    if (!neighbor.is_helped()) return;
    log::info("{}: no longer helping {} on {}: {}", instance.protocol(), neighbor.id, interface.name(), why);
    neighbor.helped_until = never;
    interface.election_due = true;
    instance.description_is_stale = true;
}

}  // namespace bierd::ospf
