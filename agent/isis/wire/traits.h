// The TLVs that Hellos and LSPs share.
#pragma once

#include "isis/wire/tlv.h"

namespace bierd::isis {

/// RFC 5120 §7.1
struct Membership {
    MtId mt_id = standard_topology;
    bool overload = false;
    bool attached = false;

    bool operator==(const Membership&) const = default;
};

/// What a router says about itself, in a Hello and in its first LSP alike.
struct Traits {
    Areas areas;
    PerFamily<bool> families;
    std::vector<Membership> topologies;  ///< None stands for the standard one alone.
    std::vector<IpAddress> addresses;

    /// Takes in a TLV if it is one of these. False, with nothing changed, if it is malformed.
    [[nodiscard]] bool read(const Tlv& tlv);
    std::vector<TlvItem> items() const;

    bool is_in(MtId mt_id) const;
    bool operator==(const Traits&) const = default;
};

}  // namespace bierd::isis
