#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "base/digest.h"
#include "bgp/wire/nlri.h"
#include "underlay/bfd_request.h"

namespace bierd::bgp {

inline constexpr size_t max_neighbors = 1024;

struct PrefixRule {
    bool permit = true;
    IpPrefix prefix;
    uint8_t min_length = 0;
    uint8_t max_length = 128;

    bool operator==(const PrefixRule&) const = default;
};

struct PrefixList {
    std::vector<PrefixRule> rules;

    /// The first rule that matches decides. Without one, the prefix is denied.
    bool permits(const IpPrefix& prefix) const;
    bool operator==(const PrefixList&) const = default;
};

/// What cannot change while a session lasts.
struct SessionSettings {
    IpAddress address;
    std::string interface;  ///< Of a link-local address.
    uint32_t as = 0;
    std::optional<IpAddress> local_address;
    std::optional<Secret> secret;  ///< RFC 2385
    std::optional<uint8_t> multihop;
    bool passive = false;
    std::chrono::seconds hold_time{90};
    AddressFamilies families = supported_families();

    bool operator==(const SessionSettings&) const = default;
};

struct NeighborSettings : SessionSettings {
    std::optional<bool> bier;  ///< If not given: only within our AS (RFC 9793 §7).
    bool bier_nexthop_self = true;
    bool route_reflector_client = false;
    std::optional<bool> next_hop_self;  ///< For IBGP. If not given: on all routes but reflected ones.
    std::optional<uint32_t> local_preference;
    std::optional<PrefixList> import_list;
    std::optional<PrefixList> export_list;
    uint32_t prefix_limit = 200'000;
    std::optional<underlay::BfdTimers> bfd;

    bool operator==(const NeighborSettings&) const = default;
};

/// RFC 4724
struct RestartSettings {
    bool enabled = true;
    std::chrono::seconds restart_time{120};
    std::chrono::seconds stale_time{360};
    std::chrono::seconds selection_deferral{30};

    bool operator==(const RestartSettings&) const = default;
};

struct Settings {
    uint32_t as = 0;
    std::vector<std::string> interfaces;
    std::vector<NeighborSettings> neighbors;
    std::vector<IpPrefix> networks;  ///< Announced beside the BFR-prefixes.
    std::optional<RouterId> cluster_id;
    uint8_t max_paths = 64;
    RestartSettings graceful_restart;
    /// How much the engine does before the event loop gets its turn: a millisecond or two. It has no key.
    size_t routes_per_step = 1024;

    bool operator==(const Settings&) const = default;
};

/// Where BIER packets are accepted.
std::vector<std::string> domain_interfaces(const Settings& settings);

/// "192.0.2.1" or "fe80::1%eth0": no two neighbours have the same.
std::string name_of(const SessionSettings& neighbor);

}  // namespace bierd::bgp
