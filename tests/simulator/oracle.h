// What the routers of a single area should have found, worked out from the wires alone. It shares no code
// with the agent's SPF: distances come from Bellman-Ford, and first hops from the neighbours' distances.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "bier/bift.h"
#include "simulator/network.h"

namespace bierd::sim {

/// Comparing with this, rather than calling empty(), makes a failed test show the fault.
inline constexpr std::string_view no_fault;

/// A snapshot: make a new one after the network has changed. Its checks return the first fault, or "".
class Oracle {
public:
    /// `loopback_cost` is what the protocol adds for the last step, from a router to its own address.
    Oracle(const Network& network, Family family, underlay::Cost loopback_cost = 0);

    underlay::Cost distance(size_t from, size_t to) const;
    std::set<Gateway> gateways(size_t from, size_t to) const;

    /// The routes to the loopbacks of all other routers, and that there is none to an unreachable one.
    std::string check_routes(size_t router) const;
    /// The same for every router that runs.
    std::string check_routes() const;

    /// The next hops that the compiler finds for each BFER. A router is a BFR if it announces anything, and
    /// then it must be one sub-domain with one encapsulation, as in usual_announcement().
    std::string check_bifts(size_t router, bier::Protocol protocol) const;
    std::string check_bifts(bier::Protocol protocol) const;

private:
    struct Step {
        size_t to;
        uint32_t cost;
        Gateway gateway;
    };

    std::vector<Step> first_steps(size_t from, size_t to) const;
    std::set<size_t> first_bfrs(size_t from, size_t to) const;
    std::set<bier::NextHop> next_hops(size_t from, size_t to) const;

    const Network& network_;
    Family family_;
    underlay::Cost loopback_cost_;
    std::vector<std::vector<Step>> steps_;
    mutable std::map<size_t, std::vector<underlay::Cost>> distances_;
};

/// What the compiler makes of a router's view, for the first sub-domain that the router announces.
bier::Bifts compile_bifts(const Network& network, size_t router, bier::Protocol protocol);

/// Runs until every router's routes are right. Returns the fault that remains after `limit`, or "".
std::string converge(Network& network, Family family, underlay::Cost loopback_cost = 0,
                     Duration limit = 120s);

}  // namespace bierd::sim
