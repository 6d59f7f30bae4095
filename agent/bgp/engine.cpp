#include "bgp/engine.h"

#include <algorithm>

#include "base/log.h"
#include "bgp/view_builder.h"

namespace bierd::bgp {
namespace {

// A table arrives as thousands of UPDATEs, and each view costs a whole compilation. So a view waits for a
// pause in them, though not for long.
constexpr Duration pause_in_updates = 5ms;
constexpr Duration longest_batch = 200ms;

}  // namespace

Engine::Engine(const Settings& settings, const Startup& startup, Time now)
    : instance_{.id = startup.router_id,
                .inherited_forwarding = startup.restarting,
                .restarting = startup.restarting},
      started_(now) {
    configure(settings, now);
}

void Engine::configure(const Settings& settings, Time now) {
    if (settings == instance_.settings || leaving_) return;
    const bool same_as = settings.as == instance_.settings.as;
    instance_.settings = settings;

    std::map<std::string, const NeighborSettings*> wanted;
    for (const NeighborSettings& neighbor : settings.neighbors) wanted[name_of(neighbor)] = &neighbor;
    for (auto entry = peers_.begin(); entry != peers_.end();) {
        auto& [name, peer] = *entry;
        const SessionSettings& terms = peer.neighbor().settings;
        const auto found = wanted.find(name);
        if (found != wanted.end() && same_as && terms == *found->second) {
            peer.configure(*found->second, now);
            ++entry;
            continue;
        }
        peer.tear_down(found == wanted.end() ? Cause::peer_deconfigured : Cause::configuration_change,
                       "its configuration has changed", now);
        entry = peers_.erase(entry);
    }
    for (const auto& [name, neighbor] : wanted)
        peers_.try_emplace(name, instance_, rib_, next_hops_, *neighbor, now);
    originate();
    schedule(now);
}

std::optional<Engine::Accepted> Engine::accept(const IpAddress& remote, IfIndex scope, const IpAddress& local,
                                               Time now) {
    for (auto& [name, peer] : peers_) {
        const NeighborSettings& settings = peer.neighbor().settings;
        if (settings.address != remote || settings.local_address.value_or(local) != local) continue;
        const Endpoints endpoints = peer.endpoints();
        if (!settings.interface.empty() && endpoints.scope != scope) continue;
        if (const auto id = peer.session().accept(local, now)) return Accepted{*id, endpoints.ttl};
        instance_.rejected.count("connection-while-idle");
        return std::nullopt;
    }
    instance_.rejected.count("unknown-neighbor");
    log::warning("bgp: refusing a connection from {} to {}: no such neighbour is configured", remote, local);
    return std::nullopt;
}

void Engine::connected(ConnectionId id, const IpAddress& local, Time now) {
    if (Peer* peer = owner_of(id)) peer->session().connected(id, local, now);
}

void Engine::received(ConnectionId id, ByteView bytes, Time now) {
    Peer* peer = owner_of(id);
    if (peer == nullptr) return;
    const auto is_complete = [&] { return peer->table_complete_at(true) <= now; };
    const bool was_complete = is_complete();
    peer->session().received(id, bytes, now);
    // After End-of-RIB there is nothing to wait for.
    schedule(now, !was_complete && is_complete() ? Duration() : pause_in_updates);
}

void Engine::closed(ConnectionId id, std::string why, Time now) {
    if (Peer* peer = owner_of(id)) peer->session().closed(id, std::move(why), now);
    schedule(now);
}

void Engine::set_congested(ConnectionId id, bool congested, Time now) {
    if (Peer* peer = owner_of(id)) peer->session().set_congested(id, congested, now);
    schedule(now, pause_in_updates);
}

void Engine::advance(Time now) {
    if (leaving_) return;
    for (auto& [name, peer] : peers_) peer.advance(now);
    if (instance_.restarting && now >= tables_complete_at(false)) {
        log::info("bgp: the restart is over");
        instance_.restarting = false;
    }
    if (!synchronised_ && now >= tables_complete_at(true)) {
        synchronised_ = true;
        publish_at_ = now;
    }
    if (publish_at_ == never) schedule(now);
    if (now >= publish_at_ || now >= first_table_due_at()) publish(now);
}

Time Engine::next_deadline() const {
    if (leaving_) return never;
    Time deadline =
        synchronised_ ? publish_at_ : std::min(publish_at_, tables_complete_at(!instance_.restarting));
    for (const auto& [name, peer] : peers_) deadline = std::min(deadline, peer.next_deadline());
    return std::min(deadline, first_table_due_at());
}

void Engine::set_links(const Links& links, Time now) {
    if (links == instance_.links) return;
    instance_.links = links;
    for (auto& [name, peer] : peers_) peer.links_changed(now);
    next_hops_.invalidate();
    rib_.reconsider_all();  // Our own next hops may have changed.
    schedule(now);
}

void Engine::set_announcements(std::vector<bier::Announcement> own, Time now) {
    if (own == instance_.own) return;
    instance_.own = std::move(own);
    originate();
    schedule(now);
}

void Engine::routes_changed(const underlay::RouteLookup& routes, std::span<const IpPrefix> /*within*/,
                            Time now) {
    instance_.routes = &routes;
    for (auto& [name, peer] : peers_) peer.routes_changed(now);
    next_hops_.invalidate();
    view_is_old_ = true;
    schedule(now, pause_in_updates);
}

std::vector<underlay::BfdRequest> Engine::bfd_requests() const {
    std::vector<underlay::BfdRequest> requests;
    for (const auto& [name, peer] : peers_) {
        const Neighbor& neighbor = peer.neighbor();
        if (neighbor.settings.bfd && neighbor.gateway)
            requests.push_back({*neighbor.gateway, *neighbor.settings.bfd});
    }
    return requests;
}

void Engine::bfd_changed(const Gateway& gateway, bool up, Time now) {
    for (auto& [name, peer] : peers_) {
        if (!peer.neighbor().settings.bfd || peer.neighbor().gateway != gateway) continue;
        if (!up) {
            peer.bfd_failed(now);
        } else if (peer.session().state() == State::active) {
            peer.session().start(now);
        }
    }
    schedule(now);
}

void Engine::withdraw(Time now) {
    leaving_ = true;
    for (auto& [name, peer] : peers_) {
        peer.session().idle_until(never);
        peer.tear_down(Cause::administrative_shutdown, "this router is shutting down", now);
    }
}

// RFC 4724 has no message for it: a connection that ends without a NOTIFICATION announces the restart.
void Engine::announce_restart(Time now) {
    leaving_ = true;
    for (auto& [name, peer] : peers_) {
        peer.session().idle_until(never);
        peer.session().drop(std::nullopt, "this router is restarting", now);
    }
}

Peer* Engine::owner_of(ConnectionId id) {
    const auto owner =
        std::ranges::find_if(peers_, [&](const auto& entry) { return entry.second.session().owns(id); });
    return owner == peers_.end() ? nullptr : &owner->second;
}

void Engine::originate() {
    std::map<IpPrefix, bier::Announcement> prefixes;
    for (const IpPrefix& network : instance_.settings.networks) prefixes.try_emplace(network);
    for (const bier::Announcement& own : instance_.own) {
        auto& all = prefixes[own.prefix].advertisements;
        all.insert(all.end(), own.advertisements.begin(), own.advertisements.end());
    }
    rib_.sweep(nullptr, [](const Nlri&, const Path&) { return true; });
    for (const auto& [prefix, announcement] : prefixes) {
        const auto attributes = std::make_shared<Attributes>();
        rib_.add({prefix}, {.attributes = attributes});
        if (announcement.advertisements.empty()) continue;
        attributes->bier = BierAttribute::originate(announcement);
        for (const Safi safi : {Safi::multicast, Safi::labeled})
            rib_.add({prefix, safi}, {.attributes = attributes});
    }
    // Every route that we pass on holds our ranges, and is subject to our policy.
    rib_.reconsider_all();
}

void Engine::schedule(Time now, Duration pause) {
    if (instance_.restarting) return;
    const bool has_work =
        view_is_old_ || rib_.has_changes() ||
        std::ranges::any_of(peers_, [](const auto& entry) { return entry.second.has_updates(); });
    if (!has_work) return;
    publish_by_ = std::min(publish_by_, pause == Duration() ? now : now + longest_batch);
    publish_at_ = std::min(publish_by_, now + pause);
}

void Engine::publish(Time now) {
    publish_at_ = publish_by_ = never;
    if (next_hops_.resolve(instance_, rib_)) rib_.reconsider_all();
    const bool changed = view_is_old_ || rib_.has_changes() || now >= first_table_due_at();
    view_is_old_ = false;
    rib_.select(instance_, [&](const Nlri& nlri, const Path* best) {
        for (auto& [name, peer] : peers_) peer.note(nlri, best);
        if (nlri.safi == Safi::unicast) unicast_routes_.update(nlri.prefix, chosen(rib_.paths(nlri)));
    });
    std::vector<const Neighbor*> present;
    for (auto& [name, peer] : peers_) {
        peer.send_updates();
        peer.note_published(now);
        if (peer.is_up() || peer.is_restarting()) present.push_back(&peer.neighbor());
    }
    if (!changed) return;
    BuiltView built = build_view(rib_, BfrNeighbors(instance_, rib_, std::move(present)));
    view_ = std::make_shared<const underlay::View>(std::move(built.view));
    unreachable_bfr_nbrs_ = std::move(built.unreachable_bfr_nbrs);
}

bool Engine::knows_other_routers() const {
    return std::ranges::any_of(peers_, [](const auto& entry) { return entry.second.is_table_published(); });
}

Time Engine::first_table_due_at() const {
    Time due = never;
    if (instance_.restarting) return due;
    for (const auto& [name, peer] : peers_) due = std::min(due, peer.table_due_at());
    return due;
}

Time Engine::tables_complete_at(bool patient) const {
    Time complete = started_;
    for (const auto& [name, peer] : peers_) complete = std::max(complete, peer.table_complete_at(patient));
    return std::min(complete, started_ + instance_.settings.graceful_restart.selection_deferral);
}

}  // namespace bierd::bgp
