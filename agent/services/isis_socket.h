// IS-IS runs directly over Ethernet, behind an LLC header.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "services/watched_socket.h"
#include "underlay/engine.h"

namespace bierd::services {

/// The packet sockets of one interface.
class IsisSocket {
public:
    using Receiver = std::function<void(const std::vector<underlay::Packet>&)>;

    /// `receiver` may destroy the socket.
    static Result<std::unique_ptr<IsisSocket>> open(io::EventLoop& loop, IfIndex interface,
                                                    const Receiver& receiver);

    Result<> send(const underlay::Packet& packet) const;

private:
    /// One for frames with a length field, and one for those too long for it. A single socket for all
    /// protocols would make the kernel show it every forwarded packet too.
    std::array<std::optional<WatchedSocket>, 2> bindings_;
};

}  // namespace bierd::services
