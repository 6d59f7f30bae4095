#include "bfd/engine.h"

#include <algorithm>
#include <ranges>

#include "base/log.h"

namespace bierd::bfd {

namespace {

/// A session that is not up after this long is reported.
constexpr Duration patience = 5s;
constexpr size_t remembered_peers = 8 * max_sessions;

int64_t in_milliseconds(Interval interval) {
    return std::chrono::duration_cast<std::chrono::milliseconds>(interval).count();
}

}  // namespace

void Engine::set_requests(const std::vector<underlay::BfdRequest>& requests, Time now) {
    if (shut_down_) return;
    std::map<Gateway, underlay::BfdTimers> wanted;
    for (const auto& [gateway, timers, aliases] : requests) {
        auto& best = wanted.try_emplace(gateway, timers).first->second;
        if (timers.interval * timers.multiplier < best.interval * best.multiplier) best = timers;
    }

    for (const Gateway& gateway : peers()) {
        if (wanted.contains(gateway)) continue;
        Peer& peer = peers_.at(gateway);
        // After a failure the peer must see one too, so only a working session is ended politely.
        if (peer.session.state() != State::down) peer.session.disable(now);
        collect(gateway, peer);
        discriminators_.erase(peer.session.discriminator());
        peers_.erase(gateway);
    }

    size_t refused = 0;
    for (const auto& [gateway, timers] : wanted) {
        if (!peers_.contains(gateway)) {
            if (peers_.size() == max_sessions) {
                ++refused;
                continue;
            }
            const uint32_t discriminator = new_discriminator();
            discriminators_[discriminator] = gateway;
            peers_.emplace(gateway, Peer{Session(discriminator, timers, now)});
        }
        Peer& peer = peers_.at(gateway);
        peer.session.set_timers(timers);
        collect(gateway, peer);
    }
    if (refused > refused_sessions_) {
        rejected_.count("too-many-sessions", refused - refused_sessions_);
        log::warning("bfd: {} neighbours get no session, because there are already {}", refused,
                     max_sessions);
    }
    refused_sessions_ = refused;
}

uint32_t Engine::new_discriminator() {
    uint32_t discriminator = 0;
    while (discriminator == 0 || discriminators_.contains(discriminator)) discriminator = random_();
    return discriminator;
}

void Engine::announce_shutdown(Time now) {
    shut_down_ = true;
    for (auto& [gateway, peer] : peers_) {
        peer.session.disable(now);
        collect(gateway, peer);
    }
}

void Engine::receive(const Datagram& datagram, Time now) {
    const auto delivered = deliver(datagram, now);
    if (delivered) return;
    const Error& error = delivered.error();
    rejected_.count(to_string(error.reason));
    // A peer often starts its session before we do, or still has that of our predecessor.
    if (error.reason == Reason::no_session) return;
    log::warning("bfd: a packet from {} on {} is dropped: {}", datagram.peer.address,
                 name_of(datagram.peer.interface, links_), error.message);
    if (const auto found = peers_.find(datagram.peer); found != peers_.end())
        found->second.refusal = error.message;
}

Result<> Engine::deliver(const Datagram& datagram, Time now) {
    // RFC 5881 §5
    if (datagram.ttl != single_hop_ttl) return fail(Reason::bad_ttl, "its TTL is {}, not 255", datagram.ttl);
    const auto control = Control::decode(datagram.payload);
    if (!control) return std::unexpected(control.error());

    // RFC 5881 §3, §6: the source address counts only until the peer knows our discriminator.
    auto found = peers_.end();
    if (control->your_discriminator == 0) {
        found = peers_.find(datagram.peer);
    } else if (const auto known = discriminators_.find(control->your_discriminator);
               known != discriminators_.end()) {
        found = peers_.find(known->second);
    }
    if (found == peers_.end()) return fail(Reason::no_session, "there is no such session");
    auto& [gateway, peer] = *found;
    if (gateway.interface != datagram.peer.interface ||
        gateway.address.family() != datagram.peer.address.family())
        return fail(Reason::wrong_path, "its session is with {} on {}", gateway.address,
                    name_of(gateway.interface, links_));

    peer.refusal.clear();
    peer.session.receive(*control, now);
    collect(gateway, peer);
    return {};
}

void Engine::advance(Time now) {
    for (auto& [gateway, peer] : peers_) {
        peer.session.advance(now);
        collect(gateway, peer);
    }
}

Time Engine::next_deadline() const {
    Time deadline = never;
    for (const auto& [gateway, peer] : peers_) deadline = std::min(deadline, peer.session.next_deadline());
    return deadline;
}

void Engine::collect(const Gateway& gateway, Peer& peer) {
    Session& session = peer.session;
    for (const Control& control : session.take_packets()) outbox_.push_back({gateway, control.encode()});
    const bool up = session.state() == State::up;
    if (up == std::exchange(peer.was_up, up)) return;

    const bool on_purpose =
        session.state() == State::admin_down || session.remote().state == State::admin_down;
    log::info(
        "bfd: {} on {} is {}{}", gateway.address, name_of(gateway.interface, links_), session.state(),
        up ? "" : ": " + to_string(on_purpose ? Diagnostic::administratively_down : session.diagnostic()));
    if (on_purpose) return;
    changes_.emplace_back(gateway, up);
    if (!up) count_failure(gateway);
}

void Engine::count_failure(const Gateway& gateway) {
    ++failures_[gateway];
    if (failures_.size() > remembered_peers)
        std::erase_if(failures_, [this](const auto& entry) { return !peers_.contains(entry.first); });
}

std::vector<Gateway> Engine::peers() const {
    const auto gateways = std::views::keys(peers_);
    return {gateways.begin(), gateways.end()};
}

void Engine::list(Topic topic, Listing& listing, Time /*now*/) const {
    if (topic != Topic::bfd_sessions) return;
    listing.walk(peers_, [&](const auto& entry) {
        const auto& [gateway, peer] = entry;
        const Session& session = peer.session;
        const bool heard = session.hears_peer();
        listing.add({{"peer", to_string(gateway.address)},
                     {"interface", name_of(gateway.interface, links_)},
                     {"state", to_string(session.state())},
                     {"remote-state", heard ? Field(to_string(session.remote().state)) : Field()},
                     {"diagnostic", to_string(session.diagnostic())},
                     {"transmit-ms", in_milliseconds(session.transmit_interval())},
                     {"detection-ms", heard ? Field(in_milliseconds(session.detection_time())) : Field()},
                     {"failures", failures_.contains(gateway) ? failures_.at(gateway) : 0}});
    });
}

/// Some routers watch a dual-stack IS-IS adjacency with one session alone.
bool Engine::is_covered_by_other_family(const Gateway& gateway) const {
    // A neighbour on the same LAN that answers in both families covers nobody.
    int surplus = 0;
    for (const auto& [other, peer] : peers_) {
        if (peer.was_up && other.interface == gateway.interface)
            surplus += other.address.family() == gateway.address.family() ? -1 : 1;
    }
    return surplus > 0;
}

std::vector<Problem> Engine::problems(Time now) const {
    std::vector<Problem> problems;
    for (const auto& [gateway, peer] : peers_) {
        const Session& session = peer.session;
        if (session.state() == State::up || now < session.since() + patience) continue;
        std::string why = "no packet arrives from it";
        if (session.hears_peer()) {
            why = session.remote().state == State::admin_down ? "it has shut the session down"
                                                              : "it does not hear us";
        } else if (!peer.refusal.empty()) {
            why = "we drop its packet, because " + peer.refusal;
        } else if (is_covered_by_other_family(gateway)) {
            continue;
        }
        problems.push_back(
            {"bfd-session-down",
             fmt::format("BFD with {} on {} is not up: {}", gateway.address,
                         name_of(gateway.interface, links_), why),
             "turn on single-hop BFD without authentication at the other end, and let UDP port 3784 "
             "pass both ways"});
    }
    if (refused_sessions_ > 0) {
        problems.push_back({"too-many-bfd-sessions",
                            fmt::format("{} neighbours have no BFD session, as the limit is {}",
                                        refused_sessions_, max_sessions),
                            "turn 'bfd' off where it is needed least"});
    }
    return problems;
}

}  // namespace bierd::bfd
