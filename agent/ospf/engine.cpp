#include "ospf/engine.h"

#include <algorithm>

#include "base/log.h"
#include "ospf/description.h"
#include "ospf/election.h"
#include "ospf/exchange.h"
#include "ospf/flooding.h"
#include "ospf/hello.h"
#include "ospf/helper.h"
#include "ospf/input.h"
#include "ospf/lifetime.h"
#include "ospf/output.h"
#include "ospf/problems.h"
#include "ospf/restart.h"
#include "ospf/status.h"

namespace bierd::ospf {
namespace {

/// No neighbour sends an LSA again that was refused during its exchange, until the next refresh.
void fetch_refused_lsas(Instance& instance) {
    if (!instance.has_overflowed(instance.now)) return;
    instance.overflowed_at = Time::min();
    for (auto& [index, interface] : instance.interfaces) {
        for (auto& [id, neighbor] : interface.neighbors) {
            if (neighbor.state >= NeighborState::exchange) start_exchange(instance, interface, neighbor);
        }
    }
}

}  // namespace

Engine::Engine(bier::Protocol protocol, const Settings& settings, const Startup& startup, Time now)
    : instance_{.router_id = startup.router_id,
                .settings = settings,
                .version = make_version(protocol, settings),
                .now = now,
                .spf = underlay::SpfBackoff(settings.spf_delays)} {
    resume_from(instance_, startup);
    instance_.spf.event(now);
}

void Engine::configure(const Settings& settings, Time now) {
    instance_.now = now;
    if (settings == instance_.settings || instance_.is_withdrawing()) return;
    if (family_of(instance_.protocol(), settings) != instance_.family()) {
        close_interfaces(instance_);
        instance_.areas.clear();
        instance_.as_database = {};
    }
    const Settings old = std::exchange(instance_.settings, settings);
    instance_.version = make_version(instance_.protocol(), settings);
    if (old.code_points != settings.code_points || old.full_extended_lsas != settings.full_extended_lsas) {
        for (Database* database : instance_.databases()) decode_again(instance_, *database);
    }
    instance_.spf.configure(settings.spf_delays);
    instance_.spf.event(now);
    reconcile_interfaces(instance_);
    if (settings.max_lsas > old.max_lsas) fetch_refused_lsas(instance_);
    follow_up();
}

std::map<IfIndex, std::vector<IpAddress>> Engine::memberships() const {
    std::map<IfIndex, std::vector<IpAddress>> groups;
    for (const auto& [index, interface] : instance_.interfaces) {
        if (!interface.is_passive()) groups[index].push_back(instance_.constants().all_spf_routers);
        if (interface.is_designated()) groups[index].push_back(instance_.constants().all_d_routers);
    }
    return groups;
}

void Engine::advance(Time now) {
    instance_.now = now;
    do {
        for (auto& [index, interface] : instance_.interfaces) run_timers(interface);
        follow_up_adjacencies();
        // After a restart the summaries must be known before the old LSAs are compared with them.
        const bool restart_ended = end_restart_if_over(instance_);
        if (restart_ended) follow_up_adjacencies();
        const bool spf_due = instance_.spf.take_due(now);
        if ((spf_due || restart_ended) && !instance_.is_withdrawing() && !instance_.is_restarting()) {
            decision_ = decide(instance_);
            synchronised_ = true;
        }
        follow_up();
    } while (next_deadline() <= now);
}

void Engine::run_timers(Interface& interface) {
    const Time now = instance_.now;
    std::vector<RouterId> dead;
    for (auto& [id, neighbor] : interface.neighbors) {
        if (neighbor.helped_until <= now)
            stop_helping(instance_, interface, neighbor, "its grace period is over");
        if (neighbor.dead_at <= now && !neighbor.is_helped()) dead.push_back(id);
        retransmit_if_due(instance_, interface, neighbor);
    }
    for (const RouterId id : dead)
        remove_neighbor(instance_, interface, id, "no Hello for the dead interval");
    if (interface.wait_until <= now) end_waiting(interface);
    if (interface.hello_at <= now) send_hello(instance_, interface);
}

void Engine::follow_up_adjacencies() {
    for (auto& [index, interface] : instance_.interfaces) {
        elect_if_due(instance_, interface);
        for (auto& [id, neighbor] : interface.neighbors) continue_exchange(instance_, interface, neighbor);
    }
    if (instance_.description_is_stale) describe_router(instance_);
}

void Engine::follow_up() {
    // A new LSA of ours can end our help for a neighbour, which changes our LSAs again.
    do {
        follow_up_adjacencies();
        for (Database* database : instance_.databases()) review_lsas(instance_, *database);
        continue_goodbye(instance_);
    } while (instance_.description_is_stale);
}

Time Engine::next_deadline() const {
    Time deadline = std::min(instance_.spf.deadline(), instance_.as_database.next_review());
    if (instance_.restart) deadline = std::min(deadline, instance_.restart->review_at);
    if (instance_.goodbye) deadline = std::min(deadline, instance_.goodbye->give_up_at);
    for (const auto& [id, area] : instance_.areas) deadline = std::min(deadline, area.database.next_review());
    for (const auto& [index, interface] : instance_.interfaces)
        deadline = std::min(deadline, interface.next_deadline());
    return deadline;
}

void Engine::receive(const underlay::Packet& packet, Time now) {
    instance_.now = now;
    receive_packet(instance_, packet);
    follow_up();
}

std::vector<underlay::Packet> Engine::take_packets() {
    for (auto& [index, interface] : instance_.interfaces) send_queued(instance_, interface);
    return std::exchange(instance_.outbox, {});
}

void Engine::set_links(const Links& links, Time now) {
    instance_.now = now;
    instance_.links = links;
    if (instance_.is_withdrawing()) return;
    reconcile_interfaces(instance_);
    follow_up();
}

void Engine::set_announcements(std::vector<bier::Announcement> own, Time now) {
    instance_.now = now;
    if (own == instance_.announcements) return;
    instance_.announcements = std::move(own);
    instance_.description_is_stale = true;
    instance_.spf.event(now);
    follow_up();
}

// RFC 5882 §4.1
std::vector<underlay::BfdRequest> Engine::bfd_requests() const {
    std::vector<underlay::BfdRequest> requests;
    for (const auto& [index, interface] : instance_.interfaces) {
        if (!interface.settings.bfd) continue;
        for (const auto& [id, neighbor] : interface.neighbors) {
            if (!neighbor.is_two_way()) continue;
            underlay::BfdRequest request{{index, neighbor.address}, *interface.settings.bfd};
            // RFC 5838 §2.5: under version 3, IPv4 routes have another gateway than the source of the Hellos.
            const auto next_hop = next_hop_to(instance_, interface, id, neighbor.link_id);
            if (next_hop && next_hop != neighbor.address) request.aliases.push_back(*next_hop);
            requests.push_back(std::move(request));
        }
    }
    return requests;
}

void Engine::bfd_changed(const Gateway& peer, bool up, Time now) {
    instance_.now = now;
    const auto found = instance_.interfaces.find(peer.interface);
    if (up || found == instance_.interfaces.end() || !found->second.settings.bfd) return;
    Interface& interface = found->second;
    const auto neighbor = std::ranges::find_if(
        interface.neighbors, [&](const auto& entry) { return entry.second.address == peer.address; });
    // RFC 5882 §4.3.2: the session of a restarting router may have ended with its process.
    if (neighbor == interface.neighbors.end() || neighbor->second.is_helped()) return;
    remove_neighbor(instance_, interface, neighbor->first, "its BFD session has failed");
    follow_up();
}

void Engine::withdraw(Time now) {
    instance_.now = now;
    begin_withdrawal(instance_);
    follow_up();
}

void Engine::announce_restart(Time now) {
    instance_.now = now;
    begin_planned_restart(instance_);
    record_changed_ = true;
    follow_up();
}

StateChanges Engine::take_state_changes() {
    if (!record_changed_) return {};
    record_changed_ = false;
    return {{to_string(instance_.protocol()), restart_record(instance_)}};
}

std::vector<NeighborStatus> Engine::neighbors() const {
    return neighbor_statuses(instance_);
}

std::vector<InterfaceStatus> Engine::interfaces() const {
    return interface_statuses(instance_);
}

void Engine::list(Topic topic, Listing& listing, Time now) const {
    if (topic == Topic::database) list_database(instance_, listing, now);
}

std::vector<Problem> Engine::problems(Time now) const {
    return find_problems(instance_, decision_, now);
}

}  // namespace bierd::ospf
