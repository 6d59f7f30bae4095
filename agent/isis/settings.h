#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "bier/advertisement.h"
#include "isis/types.h"
#include "isis/wire/key.h"
#include "underlay/bfd_request.h"
#include "underlay/interface.h"
#include "underlay/spf_backoff.h"

namespace bierd::isis {

using underlay::NetworkType;

/// Which level 2 routes a level 1-2 router passes down into its area (RFC 5302 §2).
enum class Leak : uint8_t { none, bfr_prefixes, all };

struct InterfaceSettings {
    bool passive = false;
    NetworkType network = NetworkType::broadcast;
    Levels levels = Levels::both;  ///< Of those that the router has.
    uint32_t metric = 10;
    uint8_t priority = 64;
    std::chrono::seconds hello_interval{10};
    uint8_t hello_multiplier = 4;
    bool hello_padding = true;
    std::chrono::seconds csnp_interval{10};
    std::optional<std::set<MtId>> topologies;  ///< Of those that the router has. None means all.
    Keys keys;
    std::optional<underlay::BfdTimers> bfd;

    std::chrono::seconds holding_time() const { return hello_interval * hello_multiplier; }
    bool operator==(const InterfaceSettings&) const = default;
};

struct Settings {
    SystemId system_id;
    Areas areas;
    Levels levels = Levels::two;
    std::string hostname;
    PerFamily<bool> families{true, true};
    std::set<MtId> topologies;  ///< Beside the standard one and those of our sub-domains.
    bool overload = false;
    Leak leak = Leak::bfr_prefixes;
    uint16_t lsp_mtu = 1492;
    std::chrono::seconds lsp_lifetime{1200};
    /// How long neighbours are asked to wait for us in a planned restart.
    std::chrono::seconds restart_time{60};
    PerLevel<Keys> keys;  ///< For LSPs and sequence numbers PDUs.
    underlay::SpfDelays spf_delays;
    bier::CodePoints code_points = bier::default_code_points(bier::Protocol::isis);
    std::map<std::string, InterfaceSettings> interfaces;

    /// The topology whose routes are installed.
    MtId unicast_topology(Family family) const;
    bool operator==(const Settings&) const = default;
};

/// The interfaces that are inside the BIER domain: those that are not passive.
std::vector<std::string> domain_interfaces(const Settings& settings);

}  // namespace bierd::isis
