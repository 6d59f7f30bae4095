#pragma once

#include "edge/engine.h"
#include "services/edge_socket.h"
#include "services/transport.h"

namespace bierd::services {

/// IGMP and MLD, with a socket for each edge interface.
class EdgeTransport final : public Transport {
public:
    EdgeTransport(Context context, std::shared_ptr<edge::Engine> engine)
        : Transport(std::move(context)), engine_(std::move(engine)) {}

    void flush() override;
    void catch_up() override;
    std::vector<Problem> problems(Time now) const override;

private:
    void open_socket(IfIndex interface);

    std::shared_ptr<edge::Engine> engine_;
    std::map<IfIndex, std::unique_ptr<EdgeSocket>> sockets_;
    std::optional<Error> socket_failure_;
};

}  // namespace bierd::services
