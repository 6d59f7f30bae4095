// The BGP engine on real TCP connections.
#pragma once

#include <map>

#include "bgp/engine.h"
#include "io/file_descriptor.h"
#include "services/transport.h"
#include "services/watched_socket.h"

namespace bierd::services {

class BgpTransport final : public Transport {
public:
    BgpTransport(Context context, std::shared_ptr<bgp::Engine> engine);

    void flush() override;

private:
    struct Connection {
        io::FileDescriptor socket;
        std::optional<io::Watch> reading;
        std::optional<io::Watch> writing;
        Bytes backlog;
        size_t written = 0;  ///< Of the backlog.
        /// Runs once the engine has closed it, while its last words are still being sent.
        std::optional<io::Timer> linger;
    };

    void follow_settings();
    void listen();
    void accept(Family family);
    void connect(bgp::ConnectionId id, const bgp::Endpoints& endpoints);
    void finish_connecting(bgp::ConnectionId id);
    void start_reading(bgp::ConnectionId id);
    void read(bgp::ConnectionId id);
    void write(bgp::ConnectionId id);
    void close(bgp::ConnectionId id);
    void lose(bgp::ConnectionId id, std::string why);

    std::shared_ptr<bgp::Engine> engine_;
    std::vector<bgp::NeighborSettings> neighbors_;
    std::map<Family, WatchedSocket> listeners_;
    io::Timer listen_again_;
    std::map<bgp::ConnectionId, Connection> connections_;
    Bytes input_;
};

}  // namespace bierd::services
