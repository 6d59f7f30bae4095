#include "bgp/session.h"

#include <algorithm>

#include "base/log.h"

namespace bierd::bgp {
namespace {

// Far below the 120 s that RFC 4271 §10 suggests: a fabric has few neighbours, and wants them back soon.
constexpr Duration first_retry = 1s;
constexpr Duration slowest_retry = 8s;
constexpr Duration connect_timeout = 8s;
/// A session that lasted this long has earned a quick retry.
constexpr Duration stable_session = 30s;
constexpr Duration open_timeout = 4min;  // RFC 4271 §8.2.2
constexpr Duration send_timeout = 8min;
/// A connection that comes this soon after the session is the other half of a collision, not a restart.
constexpr Duration collision_window = 1s;
/// How long a connection waits for a rival that would win. If it became the session first, the two ends could
/// each close another one, and the NOTIFICATION would cut a graceful restart short.
constexpr Duration hesitation = 250ms;

}  // namespace

std::string to_string(State state) {
    constexpr std::array names{"Idle", "Active", "Connect", "OpenSent", "OpenConfirm", "Established"};
    return names.at(static_cast<size_t>(state));
}

void Session::start(Time now) {
    idle_ = false;
    backoff_ = {};
    for (const ConnectionId id : ids()) {
        if (connections_.at(id).state == State::connect) remove(id, true, "", now);
    }
    if (connections_.empty()) retry_at_ = now;
}

void Session::drop(const std::optional<Notification>& notification, std::string why, Time now) {
    for (const ConnectionId id : ids()) {
        if (notification && connections_.at(id).state != State::connect) {
            instance_.transport.send(id, notification->encode());
        }
        remove(id, !notification, why, now);
    }
    last_error_ = std::move(why);
}

void Session::idle_until(Time time) {
    idle_ = true;
    retry_at_ = time;
}

std::optional<ConnectionId> Session::accept(const IpAddress& local, Time now) {
    if (idle_) return std::nullopt;
    for (const ConnectionId id : ids()) {
        if (id != established_ && !connections_.at(id).outgoing) remove(id, true, "", now);
    }
    const ConnectionId id = instance_.transport.next_id();
    connections_[id].since = now;
    retry_at_ = never;
    send_open(id, local, now);
    return id;
}

void Session::connected(ConnectionId id, const IpAddress& local, Time now) {
    send_open(id, local, now);
}

void Session::received(ConnectionId id, ByteView bytes, Time now) {
    // Moved out, because a message may end its connection.
    Bytes input = std::move(connections_.at(id).input);
    input.insert(input.end(), bytes.begin(), bytes.end());
    Reader stream(input);
    while (owns(id)) {
        const auto message = read_message(stream);
        if (!message) return refuse(id, message.error(), now);
        if (!*message) {
            const ByteView rest = stream.rest();
            connections_.at(id).input.assign(rest.begin(), rest.end());
            return;
        }
        if (const auto handled = handle(id, **message, now); !handled) refuse(id, handled.error(), now);
    }
}

void Session::closed(ConnectionId id, std::string why, Time now) {
    remove(id, true, std::move(why), now);
}

void Session::set_congested(ConnectionId id, bool congested, Time now) {
    Time& stuck_at = connections_.at(id).stuck_at;
    stuck_at = congested ? std::min(stuck_at, now + send_timeout) : never;
}

void Session::advance(Time now) {
    for (const ConnectionId id : ids()) {
        if (!owns(id)) continue;
        const Connection& connection = connections_.at(id);
        if (now >= connection.expires && connection.state == State::connect) {
            remove(id, true, "cannot connect: no answer", now);
        } else if (now >= connection.expires) {
            refuse(id, {Cause::hold_timer_expired}, now);
        } else if (now >= connection.stuck_at) {
            refuse(id, {Cause::out_of_resources, "the neighbour has stopped reading"}, now);
        } else if (now >= connection.keepalive_due) {
            send_keepalive(id, now);
        }
    }
    if (now < retry_at_) return;
    retry_at_ = never;
    idle_ = false;
    if (owner_.session_settings().passive) return;
    connections_[instance_.transport.connect(owner_.endpoints())] = {
        .outgoing = true, .since = now, .expires = now + connect_timeout};
}

Time Session::next_deadline() const {
    Time deadline = retry_at_;
    for (const auto& [id, connection] : connections_) {
        deadline = std::min({deadline, connection.expires, connection.keepalive_due, connection.stuck_at});
    }
    return deadline;
}

State Session::state() const {
    State state = idle_ ? State::idle : State::active;
    for (const auto& [id, connection] : connections_) state = std::max(state, connection.state);
    return state;
}

bool Session::can_send() const {
    return established_ && connections_.at(*established_).stuck_at == never;
}

void Session::send(Bytes messages) {
    if (established_ && !messages.empty()) instance_.transport.send(*established_, std::move(messages));
}

void Session::send_open(ConnectionId id, const IpAddress& local, Time now) {
    Connection& connection = connections_.at(id);
    connection.state = State::open_sent;
    connection.local = local;
    connection.expires = now + open_timeout;
    instance_.transport.send(id, owner_.make_open().encode());
}

void Session::send_keepalive(ConnectionId id, Time now) {
    Connection& connection = connections_.at(id);
    instance_.transport.send(id, frame(MessageType::keepalive));
    // RFC 4271 §4.4: at most one a second.
    const Duration interval = std::max<Duration>(1s, instance_.jitter.shorten(connection.hold_time / 3));
    connection.keepalive_due = connection.hold_time == 0s ? never : now + interval;
    if (std::exchange(connection.hesitating, false) && connection.confirmed) establish(id, now);
}

Checked<> Session::handle(ConnectionId id, const Message& message, Time now) {
    Connection& connection = connections_.at(id);
    if (message.type == MessageType::notification) {
        const Notification notification = Notification::decode(message.body);
        const bool routine = notification.cause == Cause::connection_collision && id != established_;
        remove(id, false, routine ? "" : fmt::format("received {}", notification), now);
        return {};
    }
    if (message.type == MessageType::open && connection.state == State::open_sent) {
        return handle_open(id, message.body, now);
    }
    const State needed = message.type == MessageType::keepalive ? State::open_confirm : State::established;
    if (message.type == MessageType::open || connection.state < needed) {
        return reset(Cause::unexpected_message,
                     fmt::format("type {} in {}", std::to_underlying(message.type), connection.state));
    }
    if (connection.hold_time != 0s) connection.expires = now + connection.hold_time;
    if (message.type != MessageType::keepalive) return owner_.on_message(message, now);
    connection.confirmed = true;
    if (connection.state == State::open_confirm && !connection.hesitating) establish(id, now);
    return {};
}

Checked<> Session::handle_open(ConnectionId id, ByteView body, Time now) {
    const SessionSettings& settings = owner_.session_settings();
    auto theirs = Open::decode(body);
    if (!theirs) return std::unexpected(theirs.error());
    if (theirs->as != settings.as) {
        return reset(Cause::bad_peer_as, fmt::format("it is in AS {}, not {}", theirs->as, settings.as));
    }
    if (theirs->id == instance_.id && theirs->as == instance_.settings.as) {
        return reset(Cause::bad_identifier, fmt::format("it has our router id, {}", instance_.id));
    }
    if (auto survives = resolve_collision(id, *theirs, now); !survives) return survives;

    Connection& connection = connections_.at(id);
    connection.state = State::open_confirm;
    connection.hold_time = std::min(settings.hold_time, theirs->hold_time);
    connection.expires = now + (connection.hold_time == 0s ? open_timeout : connection.hold_time);
    connection.hesitating = connections_.size() > 1 && !wins_collisions(connection, *theirs);
    connection.theirs = std::move(*theirs);
    connection.keepalive_due = now + hesitation;
    if (!connection.hesitating) send_keepalive(id, now);
    return {};
}

// RFC 4271 §6.8
Checked<> Session::resolve_collision(ConnectionId id, const Open& theirs, Time now) {
    const Connection& fresh = connections_.at(id);
    const auto rival = std::ranges::find_if(
        connections_, [](const auto& entry) { return entry.second.state >= State::open_confirm; });
    if (rival == connections_.end()) return {};
    if (const Connection& old = rival->second; old.state == State::established) {
        // RFC 4724 §4.2
        if (!old.theirs.restart || fresh.since < old.since + collision_window) {
            return reset(Cause::connection_collision, "");
        }
        remove(rival->first, true, "it has opened a new connection", now);
        return {};
    }
    if (!wins_collisions(fresh, theirs)) return reset(Cause::connection_collision, "");
    refuse(rival->first, {Cause::connection_collision}, now);
    return {};
}

bool Session::wins_collisions(const Connection& connection, const Open& theirs) const {
    // Between equal identifiers, which two ASes may have, the AS numbers decide.
    const bool we_are_higher =
        std::pair(instance_.id, instance_.settings.as) > std::pair(theirs.id, theirs.as);
    return connection.outgoing == we_are_higher;
}

void Session::establish(ConnectionId id, Time now) {
    established_ = id;
    for (const ConnectionId other : ids()) {
        if (connections_.at(other).state == State::connect) remove(other, true, "", now);
    }
    Connection& connection = connections_.at(id);
    connection.state = State::established;
    connection.since = now;
    if (connection.hold_time == 0s) connection.expires = never;
    log::info("bgp: {} is up", name_of(owner_.session_settings()));
    owner_.on_established(connection.theirs, connection.local, now);
}

void Session::refuse(ConnectionId id, const Notification& notification, Time now) {
    const bool routine = notification.cause == Cause::connection_collision;
    if (!routine) instance_.rejected.count(name_of(notification.cause));
    instance_.transport.send(id, notification.encode());
    remove(id, false, routine ? "" : fmt::format("sent {}", notification), now);
}

void Session::remove(ConnectionId id, bool silently, std::string why, Time now) {
    const bool was_established = id == established_;
    if (was_established && now - connections_.at(id).since >= stable_session) backoff_ = {};
    connections_.erase(id);
    instance_.transport.close(id);
    if (was_established) established_.reset();
    if (!why.empty() && !established_) {
        if (was_established || why != last_error_) {
            log::warning("bgp: {} is down: {}", name_of(owner_.session_settings()), why);
        }
        last_error_ = std::move(why);
    }
    if (connections_.empty() && !idle_) {
        backoff_ = std::clamp(2 * backoff_, first_retry, slowest_retry);
        retry_at_ = now + instance_.jitter.shorten(backoff_);
    }
    if (was_established) owner_.on_ended(silently, now);
}

std::vector<ConnectionId> Session::ids() const {
    std::vector<ConnectionId> ids;
    ids.reserve(connections_.size());
    for (const auto& [id, connection] : connections_) ids.push_back(id);
    return ids;
}

}  // namespace bierd::bgp
