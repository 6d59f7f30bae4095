// What the multicast flow overlay (RFC 8279 §4.3) asks of the data plane.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "base/link.h"
#include "base/time.h"
#include "bier/types.h"

namespace bierd::bier {

struct FlowKey {
    IpAddress group;
    std::optional<IpAddress> source;  ///< None for (*,G).

    auto operator<=>(const FlowKey&) const = default;
};

struct Receiver {
    IfIndex interface;
    bool on_link = false;  ///< Send it out of the interface, unless it came in there.
    bool local = false;    ///< Hand it to the programs on this router that joined on the interface.

    auto operator<=>(const Receiver&) const = default;
};

/// An (S,G) entry hides the (*,G) one, so it holds the whole answer for its source, which may be empty.
struct Flow {
    /// For a packet from an edge interface: the BFERs to send it to, sorted. Our own id is left out.
    std::map<SubDomainId, std::vector<BfrId>> egress;
    /// For a packet from the domain, or from an edge interface.
    std::vector<Receiver> receivers;

    bool operator==(const Flow&) const = default;
};

/// Flows that are new or different, and those that are gone (no value).
using FlowChanges = std::map<FlowKey, std::optional<Flow>>;

/// Where another router stands by, the kernel stays the forwarder for this long after the agent has died.
inline constexpr Duration forwarder_lease = 3s;

struct EdgeRoles {
    /// Where this router forwards what sources on the link send. Elsewhere another router does.
    std::set<std::pair<IfIndex, Family>> designated;
    /// Those of them on which another router stands by. They are held by the lease.
    std::set<std::pair<IfIndex, Family>> shared;
    /// BIER packets for these groups go up to the agent, and they are never taken from an edge interface.
    /// At most two for each family.
    std::vector<IpAddress> overlay_groups;

    bool operator==(const EdgeRoles&) const = default;
};

}  // namespace bierd::bier
