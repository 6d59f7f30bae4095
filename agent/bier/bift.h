// Bit Index Forwarding Tables (RFC 8279 §6.4): what the compiler makes, and the data plane loads.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "base/link.h"
#include "bier/advertisement.h"
#include "bier/bit_string.h"

namespace bierd::bier {

enum class TunnelType : uint8_t { mpls_in_udp, gre_in_udp, gre };
enum class EcmpMode : uint8_t { deterministic, non_deterministic };

std::string to_string(TunnelType type);

struct NextHop {
    IpAddress bfr_nbr;  ///< The neighbour's BFR-prefix, and the far end of the tunnel if there is one.
    Gateway gateway;
    EncapsulationType type = EncapsulationType::mpls;
    BiftId first_id;  ///< The neighbour's label or BIFT-id for set 0.
    std::optional<TunnelType> tunnel;

    auto operator<=>(const NextHop&) const = default;
};

/// An index into Bifts::next_hops.
using HopIndex = uint32_t;

struct Path {
    HopIndex primary = 0;
    /// Taken while the primary's gateway is down.
    std::optional<HopIndex> backup;
    bool protects_node = false;  ///< The backup avoids the gateway's router, not only the link to it.

    auto operator<=>(const Path&) const = default;
};

struct Entry {
    BfrId bfr_id;
    IpAddress bfr_prefix;
    uint32_t paths = 0;  ///< An index into Bifts::path_sets.

    bool operator==(const Entry&) const = default;
};

/// The BIFTs of all sets for one sub-domain and BSL.
struct Bifts {
    SubDomainId sub_domain;
    Bsl bsl;
    IpAddress own_prefix;
    BfrId own_id;  ///< no_bfr_id on a transit router, or while the id is withheld.
    std::vector<Encapsulation> encapsulations;  ///< Our own for this BSL, the preferred one first.
    bool imposes = false;                       ///< This is the BSL that the sub-domain's ingress uses.
    uint8_t ttl = 64;                           ///< Of the packets that it imposes.
    EcmpMode ecmp = EcmpMode::deterministic;

    std::vector<Entry> entries;  ///< By rising BFR-id. Our own has no paths, nor has one that is unreachable.
    std::vector<std::vector<Path>> path_sets;  ///< Equal-cost paths, shared by many entries.
    std::vector<NextHop> next_hops;

    /// The number of sets that we have a label or BIFT-id for.
    unsigned set_count() const;
    std::span<const Entry> entries_of(unsigned si) const;
    const Entry* find(BfrId id) const;
    const std::vector<Path>& paths_of(const Entry& entry) const { return path_sets[entry.paths]; }

    bool operator==(const Bifts&) const = default;
};

using Tables = std::vector<Bifts>;

const Bifts* find_bifts(const Tables& tables, SubDomainId sub_domain, Bsl bsl);
const Bifts* find_imposing_bifts(const Tables& tables, SubDomainId sub_domain);

/// RFC 8279 §6.7: a set is laid out as one or more single-path planes, of which the entropy picks one. In
/// plane p, an entry with n paths takes path p % n.
unsigned plane_count(const Bifts& bifts, unsigned si);
/// Differs from router to router, so that successive hops do not all choose alike.
uint32_t ecmp_salt(const Bifts& bifts);

/// What the data plane does with a BitString while every gateway is up.
struct Replication {
    struct Copy {
        NextHop next_hop;
        BitString bits;
    };
    std::vector<Copy> copies;
    bool delivered = false;  ///< Our own bit was set.
    std::vector<BfrId> unreachable;
};

Replication replicate(const Bifts& bifts, unsigned si, const BitString& bits, uint32_t entropy);

}  // namespace bierd::bier
