// How changes pass through the engine: next hops, selection, BFR-prefixes, and then the view and the UPDATEs.
//
// An event only notes what it concerns. A round then takes that through its phases, in as many steps as it
// needs. Events may come between two steps, and what they note too late for this round is left for the next.
#include <algorithm>

#include "bgp/engine.h"

namespace bierd::bgp {
namespace {

/// As good as none, but the event loop gets its turn.
constexpr Duration pause_between_steps = 1us;
/// To note a route for this many neighbours takes about as long as to select it.
constexpr size_t peers_per_route = 8;

BfrNeighbors::Identifiers identifiers_of(const std::map<std::string, Peer>& peers) {
    BfrNeighbors::Identifiers identifiers;
    for (const auto& [name, peer] : peers) {
        const Neighbor& neighbor = peer.neighbor();
        if (neighbor.gateway && (peer.is_up() || peer.is_restarting()))
            identifiers[IpAddress::v4(neighbor.id.value)].push_back(*neighbor.gateway);
    }
    return identifiers;
}

}  // namespace

void Engine::schedule(Time now, Duration pause) {
    if (instance_.restarting || !has_work()) return;
    round_by_ = std::min(round_by_, pause == Duration() ? now : now + longest_batch);
    round_at_ = std::min(round_by_, now + pause);
}

bool Engine::has_work() const {
    return instance_.neighbors_changed || next_hops_.has_work() || rib_.has_work() || bfrs_.has_work() ||
           (!is_sending_ && has_updates());
}

Time Engine::round_due_at() const {
    const Time tables_due = synchronised_ ? never : tables_complete_at(!instance_.restarting);
    return std::min({round_at_, tables_due, first_table_due_at()});
}

void Engine::step(Time now) {
    next_step_ = now + pause_between_steps;
    if (phase_ == Phase::idle) {
        if (round_at_ == never) schedule(now);
        if (now >= round_due_at()) begin_round(now);
    }
    for (Budget budget(instance_.settings.routes_per_step); phase_ != Phase::idle && run_phase(budget);) {
        phase_ = static_cast<Phase>(std::to_underlying(phase_) + 1);
        if (phase_ == Phase::idle) end_round(now);
    }
    if (is_sending_) send_updates();
    instance_.disposal.step(Budget(instance_.settings.routes_per_step));
}

void Engine::begin_round(Time now) {
    phase_ = Phase::resolve;
    round_at_ = round_by_ = never;
    round_has_all_tables_ = now >= tables_complete_at(true);
    for (auto& [name, peer] : peers_) peer.begin_round(now);
    if (instance_.neighbors_changed) bfrs_.neighbors().set_identifiers(identifiers_of(peers_));
    instance_.neighbors_changed = false;
}

bool Engine::run_phase(Budget& budget) {
    switch (phase_) {
        case Phase::resolve: return next_hops_.resolve_by_machine(rib_, budget);
        case Phase::resolve_by_bgp: return next_hops_.resolve_by_bgp(rib_, budget);
        case Phase::sweep:
        case Phase::sweep_again: return rib_.sweep(budget);
        case Phase::select:
            return rib_.select(budget, [&](const Nlri& nlri, Rib::Chosen paths) {
                if (nlri.safi == Safi::unicast) unicast_routes_.update(nlri.prefix, paths);
                bfrs_.selected(nlri, paths);
                tell_peers(nlri, paths, budget);
            });
        case Phase::bfr_nbrs: return bfrs_.update_neighbors(budget);
        case Phase::bfr_prefixes:
            // What we put into the BIER attribute depends on the BFR-NBRs that we reach.
            return bfrs_.update_prefixes(budget, [&](const IpPrefix& prefix) {
                for (const auto& [safi, paths] : rib_.chosen_by_safi(prefix)) {
                    if (!paths.empty()) tell_peers({prefix, safi}, paths, budget);
                }
            });
        case Phase::idle: break;
    }
    return true;
}

void Engine::end_round(Time now) {
    for (auto& [name, peer] : peers_) peer.end_round();
    // Whoever watches only the view learns of these two as well.
    const bool is_news =
        (round_has_all_tables_ && !synchronised_) || view_knows_others_ != knows_other_routers();
    synchronised_ = synchronised_ || round_has_all_tables_;
    view_knows_others_ = knows_other_routers();
    if (bfrs_.has_changed() || is_news) view_ = std::make_shared<const underlay::View>(bfrs_.make_view());

    is_sending_ = true;
    if (!has_work()) round_at_ = round_by_ = never;
    if (round_at_ == never) schedule(now, pause_in_updates);
}

void Engine::tell_peers(const Nlri& nlri, Rib::Chosen paths, Budget& budget) {
    for (auto& [name, peer] : peers_) peer.note(nlri, paths.empty() ? nullptr : &paths.front());
    budget.spend(peers_.size() / peers_per_route);
}

// Sending goes on beside later rounds, so that neither has to wait for the other.
void Engine::send_updates() {
    Budget budget(instance_.settings.routes_per_step);
    auto next = peers_.upper_bound(last_served_);
    for (size_t served = 0; served < peers_.size() && !budget.is_spent(); ++served, ++next) {
        if (next == peers_.end()) next = peers_.begin();
        auto& [name, peer] = *next;
        if (phase_ == Phase::idle) peer.release_noted();
        peer.send_updates(bfrs_, budget);
        if (budget.is_spent()) last_served_ = name;
    }
    is_sending_ = has_updates();
}

bool Engine::has_updates() const {
    return std::ranges::any_of(peers_, [](const auto& entry) { return entry.second.has_updates(); });
}

}  // namespace bierd::bgp
