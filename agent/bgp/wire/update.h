// Reading UPDATE messages, with the error handling of RFC 7606.
#pragma once

#include "bgp/wire/attributes.h"
#include "bgp/wire/message.h"
#include "bgp/wire/nlri.h"

namespace bierd::bgp {

/// What the meaning of an UPDATE depends on.
struct UpdateContext {
    bool four_octet_as = true;
    bool internal = false;
    /// If not, a fault in the BIER attribute is no fault of the message (RFC 9793 §7).
    bool bier_allowed = true;
};

struct Update {
    struct Reached {
        NextHop next_hop;
        std::vector<LabeledNlri> routes;
    };

    /// With the routes that are treated as withdrawn.
    std::vector<LabeledNlri> withdrawn;
    std::vector<Reached> reached;
    Attributes attributes;
    std::optional<AddressFamily> end_of_rib;
    /// Those that the session survives.
    std::vector<Error> faults;

    static Checked<Update> decode(ByteView body, const UpdateContext& context);
};

}  // namespace bierd::bgp
