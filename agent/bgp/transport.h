// What the engine asks of TCP.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "base/digest.h"
#include "base/link.h"

namespace bierd::bgp {

/// Never used twice.
using ConnectionId = Id<struct ConnectionIdTag, uint64_t>;

struct Endpoints {
    IpAddress remote;
    IfIndex scope;  ///< Of a link-local address.
    std::optional<IpAddress> local;
    uint8_t ttl = 255;
    std::optional<Secret> secret;
};

struct Action {
    /// What was sent before a close is still to be delivered. No event follows a close.
    enum class Kind { connect, send, close };

    Kind kind{};
    ConnectionId connection;
    Bytes bytes;
    Endpoints endpoints;
};

class Transport {
public:
    ConnectionId next_id() { return ConnectionId(++last_id_); }

    ConnectionId connect(Endpoints endpoints) {
        const ConnectionId id = next_id();
        actions_.push_back(
            {.kind = Action::Kind::connect, .connection = id, .endpoints = std::move(endpoints)});
        return id;
    }

    void send(ConnectionId id, Bytes bytes) {
        actions_.push_back({Action::Kind::send, id, std::move(bytes)});
    }
    void close(ConnectionId id) { actions_.push_back({Action::Kind::close, id}); }

    bool is_idle() const { return actions_.empty(); }
    std::vector<Action> take() { return std::exchange(actions_, {}); }

private:
    uint64_t last_id_ = 0;
    std::vector<Action> actions_;
};

}  // namespace bierd::bgp
