#include "ospf/restart.h"

#include <algorithm>
#include <sstream>

#include "base/log.h"
#include "ospf/flooding.h"
#include "ospf/lifetime.h"
#include "ospf/output.h"

namespace bierd::ospf {
namespace {

/// Long enough for one retransmission beyond a neighbour's MinLSArrival.
constexpr Duration longest_goodbye = 1400ms;
/// BIRD runs SPF within a second of a grace-LSA, and finds no next hop on a point-to-point link unless the
/// neighbour is Full at that moment, even while it helps.
constexpr Duration helper_spf_delay = 1100ms;

/// Worst last.
enum class Progress { complete, waiting, inconsistent };

LsaDraft grace_draft(const Instance& instance, const Interface& interface, bool planned) {
    LsaDraft draft = instance.version->grace_lsa(instance.author(*interface.area), interface.attachment,
                                                 {instance.settings.graceful_restart.grace_period, planned});
    // A neighbour may still hold the flushed grace-LSA of the last restart. The clock outlives the process,
    // so a number taken from it is newer.
    draft.least_sequence = initial_sequence + instance.now.time_since_epoch() / 100ms % INT32_MAX;
    return draft;
}

/// Nothing if there is no router-LSA.
std::optional<std::vector<RouterLink>> advertised_links(const Instance& instance, const Area& area,
                                                        RouterId router) {
    std::optional<std::vector<RouterLink>> links;
    for (const Lsa* lsa : area.database.from(router, instance.constants().router_lsa)) {
        if (!lsa->content.router) continue;
        if (!links) links.emplace();
        links->insert(links->end(), lsa->content.router->links.begin(), lsa->content.router->links.end());
    }
    return links;
}

Progress progress_with(const Neighbor* neighbor) {
    return neighbor != nullptr && neighbor->state == NeighborState::full ? Progress::complete
                                                                         : Progress::waiting;
}

Progress progress_on_lan(const Instance& instance, Interface& interface, const Node& network) {
    const bool was_dr =
        network == instance.version->network_of(instance.router_id, interface.attachment.link_id);
    if (interface.dr == 0) return Progress::waiting;
    if (was_dr != (interface.state == InterfaceState::dr)) return Progress::inconsistent;

    // Without its BDR, the election that follows the restart would come out differently.
    Progress progress = Progress::complete;
    for (const uint32_t router : {interface.dr, interface.bdr}) {
        if (router != 0 && router != instance.designation(interface))
            progress = std::max(progress, progress_with(instance.find_designated(interface, router)));
    }
    if (!was_dr) return progress;
    const auto* entry = interface.area->database.find(
        {instance.constants().network_lsa, instance.router_id, network.link_id});
    if (entry == nullptr || !entry->lsa.content.network) return Progress::waiting;
    for (const RouterId router : entry->lsa.content.network->routers) {
        if (router != instance.router_id)
            progress = std::max(progress, progress_with(interface.find_neighbor(router)));
    }
    return progress;
}

Progress progress_on_link(Instance& instance, const Area& area, const RouterLink& link) {
    for (auto& [index, interface] : instance.interfaces) {
        if (interface.area != &area || interface.is_passive() || interface.attachment.link_id != link.link_id)
            continue;
        if (link.to.is_network) return progress_on_lan(instance, interface, link.to);
        const auto back = advertised_links(instance, area, link.to.router);
        if (back && std::ranges::find(*back, Node::of(instance.router_id), &RouterLink::to) == back->end())
            return Progress::inconsistent;
        return progress_with(interface.find_neighbor(link.to.router));
    }
    return Progress::inconsistent;
}

// RFC 3623 §2.2
Progress progress_in(Instance& instance, const Area& area) {
    Progress progress = Progress::complete;
    if (const auto links = advertised_links(instance, area, instance.router_id)) {
        for (const RouterLink& link : *links)
            progress = std::max(progress, progress_on_link(instance, area, link));
        return progress;
    }
    for (const auto& [index, interface] : instance.interfaces) {
        if (interface.area != &area || interface.is_passive()) continue;
        progress = Progress::waiting;
        for (const auto& [id, neighbor] : interface.neighbors) {
            if (neighbor.state == NeighborState::full) return Progress::inconsistent;
        }
    }
    return progress;
}

/// By then every neighbour that is alive has been heard.
Time end_of_listening(const Instance& instance) {
    Duration longest{};
    for (const auto& [name, settings] : instance.settings.interfaces) {
        if (!settings.passive) longest = std::max<Duration>(longest, settings.dead_interval);
    }
    return instance.restart->started + longest;
}

bool is_any_adjacency_forming(const Instance& instance) {
    for (const auto& [index, interface] : instance.interfaces) {
        for (const auto& [id, neighbor] : interface.neighbors) {
            if (neighbor.state == NeighborState::ex_start || neighbor.is_exchanging()) return true;
        }
    }
    return false;
}

std::optional<std::string_view> reason_to_end(Instance& instance) {
    Progress progress = instance.interfaces.empty() ? Progress::waiting : Progress::complete;
    for (const auto& [id, area] : instance.areas) progress = std::max(progress, progress_in(instance, area));
    if (progress == Progress::complete) return "every adjacency is back";
    if (progress == Progress::inconsistent) return "the topology has changed, or a neighbour does not help";

    const Time expiry = instance.restart->started + instance.settings.graceful_restart.grace_period;
    if (instance.now >= expiry) return "the grace period is over";
    const Time listened = end_of_listening(instance);
    if (instance.now >= listened && !is_any_adjacency_forming(instance)) return "no other neighbour is there";
    instance.restart->review_at = instance.now < listened ? std::min(listened, expiry) : expiry;
    return std::nullopt;
}

bool is_all_acknowledged(const Instance& instance) {
    for (const auto& [index, interface] : instance.interfaces) {
        for (const auto& [id, neighbor] : interface.neighbors) {
            if (neighbor.adjacency.unacknowledged.has_any_from(instance.router_id)) return false;
        }
    }
    return true;
}

}  // namespace

void resume_from(Instance& instance, const Startup& startup) {
    int64_t saved_offset = INT64_MIN;
    bool planned = false;
    std::istringstream(startup.record(to_string(instance.protocol()))) >> saved_offset >> planned;
    // Cryptographic sequence numbers follow the calendar, which carries them across a reboot. The saved
    // offset makes them rise across a restart within the same second, or after the calendar was set back.
    instance.clock_offset = std::max(startup.calendar_offset, Duration(saved_offset) + 1s);

    const RestartSettings& graceful = instance.settings.graceful_restart;
    if (!startup.restarting || !(planned ? graceful.planned : graceful.unplanned)) return;
    log::info("{}: restarting gracefully", instance.protocol());
    instance.restart = Restart{.planned = planned, .started = instance.now, .review_at = instance.now};
}

std::string restart_record(const Instance& instance) {
    const bool planned = instance.goodbye && !instance.goodbye->for_good;
    return fmt::format("{} {:d}\n", instance.clock_offset.count(), planned);
}

void begin_planned_restart(Instance& instance) {
    instance.goodbye = Goodbye{.give_up_at = instance.now + longest_goodbye};
    if (!instance.settings.graceful_restart.planned) return;
    for (auto& [index, interface] : instance.interfaces) {
        if (!interface.is_passive())
            want_lsas(instance, interface.database, Origin::restart,
                      {grace_draft(instance, interface, true)});
    }
}

void begin_withdrawal(Instance& instance) {
    instance.goodbye = Goodbye{.for_good = true, .give_up_at = instance.now + longest_goodbye};
    instance.restart.reset();
    instance.description_is_stale = true;
    for (Database* database : instance.databases()) {
        for (auto& [key, own] : database->own) own.wanted.reset();
    }
    review_own_lsas(instance);
}

void continue_goodbye(Instance& instance) {
    if (!instance.goodbye || instance.goodbye->said) return;
    if (instance.now < instance.goodbye->give_up_at && !is_all_acknowledged(instance)) return;
    instance.goodbye->said = true;
    instance.goodbye->give_up_at = never;
    if (instance.goodbye->for_good) close_interfaces(instance);
}

// RFC 3623 §5. It stays out of our database until a helper hands it back, so no helper has to request it.
void ask_for_help(Instance& instance, Interface& interface) {
    constexpr int copies = 2;
    const LsaDraft draft = grace_draft(instance, interface, instance.restart->planned);
    Database::Entry entry{Lsa::from_draft(draft, draft.least_sequence, instance.now)};
    for (int copy = 0; copy < copies; ++copy) {
        queue_update(instance, interface, instance.constants().all_spf_routers, entry);
        send_queued(instance, interface);
    }
    if (!interface.is_lan()) interface.spare_helper_until = instance.now + helper_spf_delay;
}

// RFC 3623 §2.3
bool end_restart_if_over(Instance& instance) {
    if (!instance.restart || instance.restart->review_at > instance.now) return false;
    const auto reason = reason_to_end(instance);
    if (!reason) return false;
    log::info("{}: graceful restart has ended: {}", instance.protocol(), *reason);
    instance.restart.reset();
    review_own_lsas(instance);
    return true;
}

}  // namespace bierd::ospf
