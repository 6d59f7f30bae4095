#pragma once

#include <optional>
#include <vector>

#include "bier/advertisement.h"
#include "bier/bift.h"

namespace bierd::bier {

/// RFC 8279 §6.9: tunnel to the nearest BFR behind a non-BFR, or straight to each BFER.
enum class Reparenting : uint8_t { full, simple };
/// RFC 8279 §6.10.2: options 3 and 1.
enum class BslMismatch : uint8_t { tunnel, discard };
enum class TunnelStyle : uint8_t { udp, gre };

/// This router's part in one sub-domain.
struct SubDomain {
    SubDomainId id;
    IpPrefix bfr_prefix;
    BfrId bfr_id;
    Protocol underlay = Protocol::ospfv2;
    /// The first is used for imposition.
    std::vector<Encapsulation> encapsulations;
    uint16_t mt_id = 0;
    uint8_t bar = 0;
    uint8_t ipa = 0;
    uint8_t ttl = 64;
    EcmpMode ecmp = EcmpMode::deterministic;
    Reparenting reparenting = Reparenting::full;
    BslMismatch bsl_mismatch = BslMismatch::tunnel;
    std::optional<Bsl> fallback_bsl;
    TunnelStyle tunnel = TunnelStyle::udp;
    bool fast_reroute = true;

    Advertisement advertisement() const { return {id, bfr_id, mt_id, bar, ipa, encapsulations}; }
    bool operator==(const SubDomain&) const = default;
};

}  // namespace bierd::bier
