#include "bgp/engine.h"

#include <algorithm>

#include "base/log.h"

namespace bierd::bgp {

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
    if (settings.max_paths != instance_.settings.max_paths ||
        settings.cluster_id != instance_.settings.cluster_id)
        rib_.revisit_all();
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
    step(now);
}

Time Engine::next_deadline() const {
    if (leaving_) return never;
    const bool is_busy = phase_ != Phase::idle || is_sending_ || !instance_.disposal.empty();
    Time deadline = is_busy ? next_step_ : std::max(next_step_, round_due_at());
    for (const auto& [name, peer] : peers_) deadline = std::min(deadline, peer.next_deadline());
    return deadline;
}

void Engine::set_links(const Links& links, Time now) {
    if (links == instance_.links) return;
    const LinkChange change = LinkChange::between(instance_.links, links);
    instance_.links = links;
    for (auto& [name, peer] : peers_) peer.links_changed(now);
    next_hops_.links_changed(change);
    bfrs_.neighbors().links_changed(change);
    schedule(now);
}

void Engine::set_announcements(std::vector<bier::Announcement> own, Time now) {
    if (own == instance_.own) return;
    instance_.own = std::move(own);
    for (auto& [name, peer] : peers_) peer.check_own_next_hops();
    bfrs_.update_all_later();  // They are passed on with our ranges.
    originate();
    schedule(now);
}

void Engine::routes_changed(const underlay::RouteLookup& routes, std::span<const IpPrefix> within, Time now) {
    const std::array everything{IpPrefix{IpAddress(Family::ipv4, {})}, IpPrefix{IpAddress(Family::ipv6, {})}};
    if (instance_.routes != &routes) within = everything;
    instance_.routes = &routes;
    for (auto& [name, peer] : peers_) peer.routes_changed(within, now);
    for (const IpPrefix& prefix : within) {
        next_hops_.machine_routes_changed(prefix.network());
        bfrs_.neighbors().routes_changed(prefix.network());
    }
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
    for (const Nlri& nlri : std::exchange(originated_, {})) rib_.remove(nlri, nullptr);
    for (const auto& [prefix, announcement] : prefixes) {
        const auto attributes = std::make_shared<Attributes>();
        if (!announcement.advertisements.empty()) attributes->bier = BierAttribute::originate(announcement);
        for (const Safi safi : {Safi::unicast, Safi::multicast, Safi::labeled}) {
            if (safi != Safi::unicast && !attributes->bier) continue;
            originated_.push_back({prefix, safi});
            rib_.add(originated_.back(), {.attributes = attributes});
        }
    }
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
