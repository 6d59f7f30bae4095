#pragma once

#include "isis/engine.h"
#include "services/isis_socket.h"
#include "services/transport.h"

namespace bierd::services {

class IsisTransport final : public Transport {
public:
    IsisTransport(Context context, std::shared_ptr<isis::Engine> engine)
        : Transport(std::move(context)), engine_(std::move(engine)) {}

    void flush() override;

private:
    void receive(const std::vector<underlay::Packet>& packets);

    std::shared_ptr<isis::Engine> engine_;
    std::map<IfIndex, std::unique_ptr<IsisSocket>> sockets_;
};

}  // namespace bierd::services
