#pragma once

#include "ospf/engine.h"
#include "services/ospf_socket.h"
#include "services/transport.h"

namespace bierd::services {

/// One version of OSPF, with a socket for each interface that it runs on.
class OspfTransport final : public Transport {
public:
    OspfTransport(Context context, std::string name, std::shared_ptr<ospf::Engine> engine)
        : Transport(std::move(context)), name_(std::move(name)), engine_(std::move(engine)) {}

    void flush() override;

private:
    void open_socket(IfIndex interface, const std::vector<IpAddress>& groups);
    void receive(IfIndex interface);

    std::string name_;
    std::shared_ptr<ospf::Engine> engine_;
    std::map<IfIndex, std::unique_ptr<OspfSocket>> sockets_;
    Bytes buffer_ = Bytes(size_t{UINT16_MAX} + 1);
};

}  // namespace bierd::services
