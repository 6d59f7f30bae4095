#pragma once

#include "router/planner.h"
#include "router/underlays.h"

namespace bierd::router {

enum class Phase : uint8_t {
    relearning,   ///< An earlier process's tables and routes forward, and are better than ours.
    taking_over,  ///< Ours are being written, behind them.
    forwarding,
    restarting,   ///< The next process is to take over. The tables stay as they are.
    withdrawing,  ///< The neighbours turn away. The BIFTs stay, and the flows go.
};

/// The router at one moment, for `show`, `doctor` and the metrics. It holds until the router's next input.
struct Status {
    const config::Config& config;
    const Links& links;
    const command::SetInterfaces& interfaces;
    bool is_ready = false;  ///< Our own programs are attached, and hold what we know.

    const underlay::RouteLookup& routes;
    const BierRibs& ribs;
    const std::map<bier::SubDomainId, IpPrefix>& withheld_ids;
    std::shared_ptr<const bier::Tables> tables;
    bool has_backups = false;
    const MacTable& macs;
    const std::set<Gateway>& down;
    const TunnelRoutes::Answers& tunnel_routes;

    std::map<bier::Protocol, UnderlayCounts> counts;
    Timing compile_timing;
    Timing commit_timing;
};

}  // namespace bierd::router
