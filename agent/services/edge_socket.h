// IGMP and MLD on one edge interface, without the kernel's multicast routing.
#pragma once

#include <functional>
#include <optional>

#include "edge/outbox.h"
#include "services/watched_socket.h"

namespace bierd::services {

class EdgeSocket {
public:
    /// A packet from its IP header on. It is outgoing if this router sent it.
    using Handler = std::function<void(Family family, ByteView packet, bool outgoing)>;

    /// `drained` follows each batch of packets.
    static Result<std::unique_ptr<EdgeSocket>> open(io::EventLoop& loop, IfIndex interface, Handler handler,
                                                    io::Callback drained);

    /// Passes a fair share of the waiting packets to the handler.
    void read_batch() const;
    Result<> send(const edge::Transmission& transmission);

private:
    Result<> send_on_link(const edge::Transmission& transmission) const;
    Result<> send_through_stack(const edge::Transmission& transmission);

    Handler handler_;
    std::optional<WatchedSocket> link_socket_;
    std::map<Family, io::FileDescriptor> raw_sockets_;
};

}  // namespace bierd::services
