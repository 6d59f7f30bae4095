// What every protocol decodes its BIER signalling into, and encodes it from.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/address.h"
#include "bier/fault.h"
#include "bier/types.h"

namespace bierd::bier {

/// Why an advertisement, or a part of one, is not used.
struct Ignored {
    Fault reason{};
    std::string message;  ///< With the section that says so.

    bool operator==(const Ignored&) const = default;
};

/// A range of max_si + 1 labels or BIFT-ids, one for each set.
struct Encapsulation {
    EncapsulationType type = EncapsulationType::mpls;
    Bsl bsl;
    uint8_t max_si = 0;
    BiftId first_id;

    uint32_t last_id() const { return first_id.value + max_si; }
    auto operator<=>(const Encapsulation&) const = default;
};

/// One BIER sub-TLV of OSPF, BIER Info sub-TLV of IS-IS or BIER TLV of BGP, as it was received.
struct Advertisement {
    SubDomainId sub_domain;
    BfrId bfr_id;
    uint16_t mt_id = 0;  ///< IS-IS takes it from the enclosing TLV. BGP has none.
    uint8_t bar = 0;
    uint8_t ipa = 0;
    std::vector<Encapsulation> encapsulations;
    /// Set by a decoder for a fault that only it can see. validate() finds all the others.
    std::optional<Ignored> ignored;
    /// BGP only, and parallel to `encapsulations`: the BFR-NBR of each. Ranges of different routers may
    /// overlap.
    std::vector<IpAddress> range_owners;

    bool operator==(const Advertisement&) const = default;
};

/// All that is said about one BFR-prefix.
struct Announcement {
    IpPrefix prefix;
    std::vector<Advertisement> advertisements;
    /// Equal and nonzero for the prefixes that are known to be one router's, whose ranges must not overlap.
    /// Zero if the prefix stands alone, as one that a border router passes on does.
    uint64_t owner = 0;

    bool operator==(const Announcement&) const = default;
};

/// The type numbers that IANA has not assigned to every protocol.
struct CodePoints {
    uint16_t bier = 0;
    uint16_t mpls = 0;
    uint16_t non_mpls = 0;

    bool operator==(const CodePoints&) const = default;
};

constexpr CodePoints default_code_points(Protocol protocol) {
    switch (protocol) {
        case Protocol::ospfv2: return {9, 10, 32770};
        case Protocol::ospfv3: return {32768, 32769, 32770};
        case Protocol::isis: return {32, 1, 42};
        default: return {1, 2, 3};  // RFC 9793 §3
    }
}

}  // namespace bierd::bier
