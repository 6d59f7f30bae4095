#pragma once

#include <map>
#include <optional>

#include "base/link.h"

namespace bierd::dataplane {

/// What the tables need to know of an interface.
struct Port {
    MacAddress mac;
    uint32_t mtu = 0;
    std::optional<uint8_t> xdp_number;  ///< Its bit in a set of ports, if XDP sends through it.

    bool operator==(const Port&) const = default;
};

using Ports = std::map<IfIndex, Port>;

}  // namespace bierd::dataplane
