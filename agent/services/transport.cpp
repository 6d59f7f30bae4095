#include "services/transport.h"

#include "services/bgp_transport.h"
#include "services/edge_transport.h"
#include "services/isis_transport.h"
#include "services/ospf_transport.h"

namespace bierd::services {

std::shared_ptr<Transport> make_transport(const std::string& name, const std::shared_ptr<Inspectable>& engine,
                                          const Context& context) {
    if (const auto ospf = std::dynamic_pointer_cast<ospf::Engine>(engine))
        return std::make_shared<OspfTransport>(context, name, ospf);
    if (const auto isis = std::dynamic_pointer_cast<isis::Engine>(engine))
        return std::make_shared<IsisTransport>(context, isis);
    if (const auto bgp = std::dynamic_pointer_cast<bgp::Engine>(engine))
        return std::make_shared<BgpTransport>(context, bgp);
    if (const auto edge = std::dynamic_pointer_cast<edge::Engine>(engine))
        return std::make_shared<EdgeTransport>(context, edge);
    return nullptr;
}

}  // namespace bierd::services
