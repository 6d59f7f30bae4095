// The path attributes of one route.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "bgp/wire/as_path.h"
#include "bgp/wire/bier_attribute.h"

namespace bierd::bgp {

enum class AttributeType : uint8_t {
    origin = 1,
    as_path,
    next_hop,
    med,
    local_pref,
    atomic_aggregate,
    aggregator,
    communities,
    originator_id,
    cluster_list,
    mp_reach = 14,
    mp_unreach,
    extended_communities,
    as4_path,
    as4_aggregator,
    ipv6_extended_communities = 25,
    large_communities = 32,
    bier = 41,
};

inline constexpr uint8_t optional_flag = 0x80;
inline constexpr uint8_t transitive_flag = 0x40;
inline constexpr uint8_t partial_flag = 0x20;
inline constexpr uint8_t extended_length_flag = 0x10;

inline constexpr uint8_t well_known = transitive_flag;
inline constexpr uint8_t optional_transitive = optional_flag | transitive_flag;
inline constexpr uint8_t optional_non_transitive = optional_flag;

enum class Origin : uint8_t { igp, egp, incomplete };

/// RFC 1997
enum class Community : uint32_t { no_export = 0xffffff01, no_advertise, no_export_subconfed };

struct Aggregator {
    uint32_t as = 0;
    RouterId id;
    bool partial = false;
};

struct RawAttribute {
    uint8_t flags = 0;
    Bytes value;
};

using RawAttributes = std::map<AttributeType, RawAttribute>;

/// All but the next hop, which depends on the address family.
struct Attributes {
    Origin origin = Origin::igp;
    AsPath as_path;
    std::optional<uint32_t> med;
    std::optional<uint32_t> local_pref;
    std::optional<Aggregator> aggregator;
    std::optional<RouterId> originator;
    std::vector<RouterId> cluster_list;
    std::optional<BierAttribute> bier;
    RawAttributes others;  ///< Passed on as they are.

    bool has(Community community) const;
    /// In rising order of type. `next_hop` is given for plain IPv4 routes.
    Bytes encode(bool four_octet_as, const std::optional<IpAddress>& next_hop) const;
};

void write_attribute(Writer& out, AttributeType type, uint8_t flags, ByteView value);

}  // namespace bierd::bgp
