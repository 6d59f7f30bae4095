#pragma once

#include "world/cabling.h"

namespace bierd::world {

/// BGP's connections. Segments follow the unicast routes, and are sent again while there is no way.
class Tcp {
public:
    Tcp(Cabling& cabling, Clock& clock) : cabling_(cabling), clock_(clock) {}

    void act(Machine& from, bgp::Action action);
    /// The process has ended, or its BGP has. Unless the machine is dead, the other ends hear of it.
    void close_all(size_t router);

private:
    struct Socket {
        size_t router = 0;
        bgp::ConnectionId id;
        IpAddress local;
        IpAddress remote;
        std::weak_ptr<Socket> far;
        std::deque<std::function<void(bgp::Engine&, bgp::ConnectionId)>> unsent;
        bool is_open = true;
        int attempts = 0;
    };
    using Handle = std::shared_ptr<Socket>;

    std::optional<size_t> way_from(const Socket& socket) const;
    void connect(const Handle& socket);
    void queue(const Handle& socket, std::function<void(bgp::Engine&, bgp::ConnectionId)> event);
    void pump(const Handle& socket);
    void close(const Handle& socket);
    void tell(const Handle& socket, const std::function<void(bgp::Engine&, bgp::ConnectionId)>& event);

    Cabling& cabling_;
    Clock& clock_;
    std::map<std::pair<size_t, bgp::ConnectionId>, Handle> sockets_;
};

}  // namespace bierd::world
