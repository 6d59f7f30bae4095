// Sends numbered UDP datagrams between a lab's hosts, from ordinary sockets that join the group.
#pragma once

#include <string>
#include <vector>

#include "bierlab/run/lab.h"

namespace bierd::lab {

inline constexpr size_t smallest_datagram = 8;

struct DeliveryPlan {
    const Node* sender = nullptr;
    std::vector<const Node*> receivers;
    /// Receivers name the source when they join a group of the source-specific range.
    IpAddress group;
    unsigned count = 100;
    size_t size = 1200;
    Duration interval = 2ms;
    /// How long the joins may take to reach the sender's router.
    Duration join_limit = 10s;
};

struct Delivery {
    const Node* host = nullptr;
    unsigned delivered = 0;
    unsigned lost = 0;
    unsigned duplicated = 0;

    bool exact() const { return lost == 0 && duplicated == 0; }
};

/// The hosts that share a link with a router that has a BFR-id.
std::vector<const Node*> served_hosts(const Lab& lab);
/// A group that earlier runs have left no state for.
IpAddress fresh_group(Family family, bool source_specific);
std::vector<Delivery> test_delivery(const Lab& lab, const DeliveryPlan& plan);

}  // namespace bierd::lab
