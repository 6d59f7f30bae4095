#pragma once

#include "io/state_file.h"
#include "ospf/engine.h"
#include "services/ospf_socket.h"
#include "services/service.h"

namespace bierd::services {

/// One version of OSPF, with a socket for each interface that it runs on.
class OspfService final : public UnderlayService {
public:
    OspfService(Context context, bier::Protocol protocol, const ospf::Settings& settings);

    void configure(const ospf::Settings& settings);
    underlay::Engine& engine() override { return engine_; }

private:
    void flush() override;
    void open_socket(IfIndex interface, const std::vector<IpAddress>& groups);
    void receive(IfIndex interface);
    void save_state();

    bier::Protocol protocol_;
    io::StateFile state_file_;
    ospf::Engine engine_;
    std::map<IfIndex, std::unique_ptr<OspfSocket>> sockets_;
    Bytes buffer_;
};

}  // namespace bierd::services
