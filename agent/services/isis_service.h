#pragma once

#include "io/state_file.h"
#include "isis/engine.h"
#include "services/isis_socket.h"
#include "services/service.h"

namespace bierd::services {

class IsisService final : public UnderlayService {
public:
    IsisService(Context context, const isis::Settings& settings);

    void configure(const isis::Settings& settings);
    underlay::Engine& engine() override { return engine_; }

private:
    void flush() override;
    void receive(const std::vector<underlay::Packet>& packets);

    io::StateFile memory_;
    isis::Engine engine_;
    std::map<IfIndex, std::unique_ptr<IsisSocket>> sockets_;
};

}  // namespace bierd::services
