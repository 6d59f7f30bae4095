// The section `ospfv2` or `ospfv3` of the router file.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "bier/advertisement.h"
#include "underlay/bfd_request.h"
#include "underlay/interface.h"
#include "underlay/key.h"
#include "underlay/spf_backoff.h"

namespace bierd::ospf {

using AreaId = DottedId<struct AreaIdTag>;
inline constexpr AreaId backbone{0};

/// With MD5 it is keyed MD5, and with any other hash an HMAC.
using underlay::Key;

struct Authentication {
    std::vector<Key> keys;             ///< All are accepted. Without any, authentication is off.
    std::optional<uint32_t> send_key;  ///< The first key, if not set.
    bool extended_sequence = false;    ///< RFC 7474, for version 2.
    /// For version 3: the protocol ID joins the key in little-endian order, as FRR 8.4 has it by mistake.
    bool swapped_protocol_id = false;

    bool enabled() const { return !keys.empty(); }
    const Key* find(uint32_t id) const;
    /// Null if authentication is off.
    const Key* sending() const;
    bool operator==(const Authentication&) const = default;
};

using underlay::NetworkType;

/// An interface's part in a topology other than the default one (RFC 4915).
struct TopologySettings {
    uint8_t mt_id = 0;
    std::optional<uint16_t> cost;  ///< The interface's, if not set.

    bool operator==(const TopologySettings&) const = default;
};

struct InterfaceSettings {
    AreaId area;
    NetworkType network = NetworkType::broadcast;
    bool passive = false;
    uint16_t cost = 10;
    uint8_t priority = 1;
    std::chrono::seconds hello_interval{10};
    std::chrono::seconds dead_interval{40};
    std::chrono::seconds retransmit_interval{5};
    bool mtu_ignore = false;
    std::optional<uint8_t> instance_id;  ///< The section's, if not set.
    std::vector<TopologySettings> topologies;
    Authentication authentication;
    std::optional<underlay::BfdTimers> bfd;

    bool operator==(const InterfaceSettings&) const = default;
};

struct AreaSettings {
    AreaId id;
    bool stub = false;
    uint32_t default_cost = 1;

    bool operator==(const AreaSettings&) const = default;
};

struct RestartSettings {
    bool planned = true;
    bool unplanned = true;
    bool helper = true;
    std::chrono::seconds grace_period{120};

    bool operator==(const RestartSettings&) const = default;
};

/// MinLSInterval and MinLSArrival of RFC 2328 appendix B.
struct LsaTimers {
    std::chrono::milliseconds min_interval{50};
    std::chrono::milliseconds min_arrival{0};

    bool operator==(const LsaTimers&) const = default;
};

struct Settings {
    std::map<std::string, InterfaceSettings> interfaces;
    std::vector<AreaSettings> areas;              ///< Only those that differ from the default need be listed.
    std::optional<bier::CodePoints> code_points;  ///< The protocol's defaults, if not set.
    std::optional<uint8_t> instance_id;           ///< The first of the address family, if not set.
    Family address_family = Family::ipv6;         ///< For version 3 (RFC 5838).
    bool full_extended_lsas = false;              ///< For version 3: RFC 8362 §6.1 in place of §6.2.
    bool stub_router = false;                     ///< RFC 6987
    uint32_t max_lsas = 200'000;                  ///< In each flooding scope.
    RestartSettings graceful_restart;
    LsaTimers lsa_timers;
    underlay::SpfDelays spf_delays;

    AreaSettings area(AreaId id) const;
    bool operator==(const Settings&) const = default;
};

/// The interfaces on which BIER packets are accepted.
std::vector<std::string> domain_interfaces(const Settings& settings);

/// The family of the routes, and so of the BFR-prefixes.
Family family_of(bier::Protocol protocol, const Settings& settings);

}  // namespace bierd::ospf
