#pragma once

#include <set>

#include "underlay/view.h"

namespace bierd::router {

/// Next-hop tracking for the ends of tunnels. Routers on the way forward a tunnel by their unicast routes, so
/// it must leave by ours: any other neighbour may send it back.
class TunnelRoutes {
public:
    struct Answer {
        std::vector<Gateway> of_machine;
        /// Used where the machine's route leaves the domain, or is a blackhole.
        std::vector<Gateway> of_underlay;

        const std::vector<Gateway>& first_hops() const {
            return of_machine.empty() ? of_underlay : of_machine;
        }
    };
    using Answers = std::map<IpAddress, Answer>;

    explicit TunnelRoutes(const underlay::RouteLookup& routes) : routes_(routes) {}

    /// The interfaces in the domain that are up.
    void set_interfaces(std::set<IfIndex> interfaces) { interfaces_ = std::move(interfaces); }
    /// Empty if there is no route.
    const std::vector<Gateway>& first_hops(const IpAddress& end, const underlay::View& view);
    /// Whether an answer for an address `within` these prefixes would now be another.
    bool have_changed(std::span<const IpPrefix> within) const;

    const Answers& answers() const { return answers_; }
    void forget() { answers_.clear(); }

private:
    std::vector<Gateway> machine_route_to(const IpAddress& end) const;

    const underlay::RouteLookup& routes_;
    std::set<IfIndex> interfaces_;
    Answers answers_;
};

}  // namespace bierd::router
