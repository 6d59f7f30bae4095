// The state machine of RFC 4271 §8 for one neighbour, over however many connections there are to it.
#pragma once

#include <map>
#include <string>

#include "bgp/instance.h"
#include "bgp/wire/open.h"

namespace bierd::bgp {

enum class State { idle, active, connect, open_sent, open_confirm, established };

std::string to_string(State state);

class Session {
public:
    class Owner {
    public:
        virtual ~Owner() = default;

        virtual const SessionSettings& session_settings() const = 0;
        virtual Endpoints endpoints() const = 0;
        virtual Open make_open() const = 0;
        virtual void on_established(const Open& theirs, const IpAddress& local, Time now) = 0;
        /// An UPDATE or a ROUTE-REFRESH.
        virtual Checked<> on_message(const Message& message, Time now) = 0;
        /// `silently` means without a NOTIFICATION, as when the neighbour restarts.
        virtual void on_ended(bool silently, Time now) = 0;
    };

    Session(Instance& instance, Owner& owner) : instance_(instance), owner_(owner) {}

    /// Connects now, whatever has failed before.
    void start(Time now);
    /// Ends every connection, with the notification if there is one. A new attempt follows.
    void drop(const std::optional<Notification>& notification, std::string why, Time now);
    /// Refuses connections until then.
    void idle_until(Time time);

    std::optional<ConnectionId> accept(const IpAddress& local, Time now);
    void connected(ConnectionId id, const IpAddress& local, Time now);
    void received(ConnectionId id, ByteView bytes, Time now);
    void closed(ConnectionId id, std::string why, Time now);
    void set_congested(ConnectionId id, bool congested, Time now);

    void advance(Time now);
    Time next_deadline() const;

    bool owns(ConnectionId id) const { return connections_.contains(id); }
    State state() const;
    bool can_send() const;
    void send(Bytes messages);
    const std::string& last_error() const { return last_error_; }

private:
    struct Connection {
        State state = State::connect;
        bool outgoing = false;
        Time since;  ///< When it was opened, and later when it was established.
        IpAddress local;
        Bytes input;
        Open theirs;
        Duration hold_time{};     ///< Zero for none.
        bool hesitating = false;  ///< Our first KEEPALIVE is held back.
        bool confirmed = false;   ///< Theirs has come.
        Time expires = never;
        Time keepalive_due = never;
        Time stuck_at = never;  ///< Set while the neighbour does not take what we send.
    };

    void send_open(ConnectionId id, const IpAddress& local, Time now);
    void send_keepalive(ConnectionId id, Time now);
    Checked<> handle(ConnectionId id, const Message& message, Time now);
    Checked<> handle_open(ConnectionId id, ByteView body, Time now);
    Checked<> resolve_collision(ConnectionId id, const Open& theirs, Time now);
    bool wins_collisions(const Connection& connection, const Open& theirs) const;
    void establish(ConnectionId id, Time now);
    void refuse(ConnectionId id, const Notification& notification, Time now);
    /// An empty `why` is no error.
    void remove(ConnectionId id, bool silently, std::string why, Time now);
    std::vector<ConnectionId> ids() const;

    Instance& instance_;
    Owner& owner_;
    std::map<ConnectionId, Connection> connections_;
    std::optional<ConnectionId> established_;
    bool idle_ = true;
    Time retry_at_ = never;
    Duration backoff_{};
    std::string last_error_;
};

}  // namespace bierd::bgp
