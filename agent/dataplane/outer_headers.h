#pragma once

#include "bier/bift.h"
#include "dataplane/layout.h"

namespace bierd::dataplane {

/// The template from which the programs build the tunnel headers for a next hop that has a tunnel.
bier_tunnel outer_headers(const bier::NextHop& hop, const IpAddress& source, uint16_t source_port);

/// The bytes that a tunnel adds.
size_t outer_size(bier::TunnelType type, Family family);

}  // namespace bierd::dataplane
