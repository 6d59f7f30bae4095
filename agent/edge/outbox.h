#pragma once

#include <set>
#include <vector>

#include "base/log.h"
#include "base/report.h"
#include "bier/header.h"
#include "edge/reason.h"

namespace bierd::edge {

/// An IP packet for an edge link.
struct Transmission {
    IfIndex interface;
    IpAddress destination;
    Bytes packet;
    bool loop_back = false;  ///< This router's own IP stack must hear it too.
};

/// Where the parts of the engine leave their results.
struct Outbox {
    std::vector<Transmission> link_packets;
    std::vector<bier::Packet> domain_packets;
    std::set<IpAddress> stale_groups;  ///< Their flows must be worked out again.
    Tally rejected;

    void reject(std::string_view place, const Error& error) {
        rejected.count(to_string(error.reason));
        // Two lines with a rate limit each, so that a flood of bad packets cannot hide a refusal.
        if (error.reason == Reason::group_limit || error.reason == Reason::source_limit ||
            error.reason == Reason::router_limit) {
            log::warning("{}: {}", place, error.message);
        } else {
            log::warning("{}: ignored: {}", place, error.message);
        }
    }
};

}  // namespace bierd::edge
