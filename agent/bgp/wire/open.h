// The OPEN message (RFC 4271 §4.2) and its capabilities (RFC 5492).
#pragma once

#include <chrono>
#include <map>

#include "bgp/wire/message.h"
#include "bgp/wire/nlri.h"

namespace bierd::bgp {

/// RFC 4724 §3
struct RestartCapability {
    bool restarting = false;
    std::chrono::seconds restart_time{};
    /// For each family, whether its forwarding state was kept.
    std::map<AddressFamily, bool> forwarding;
};

struct Open {
    uint32_t as = 0;
    std::chrono::seconds hold_time{};
    RouterId id;
    AddressFamilies families;
    bool four_octet_as = true;
    std::optional<RestartCapability> restart;

    /// Makes the checks of RFC 4271 §6.2 that need no configuration.
    static Checked<Open> decode(ByteView body);
    Bytes encode() const;
};

}  // namespace bierd::bgp
