#include "bierlab/inspect/convergence.h"

#include <algorithm>

#include "base/text.h"
#include "bierlab/inspect/router_state.h"
#include "bierlab/model/shortest_paths.h"
#include "bierlab/run/routers.h"
#include "bierlab/system/interruption.h"

namespace bierd::lab {
namespace {

struct Shortfall {
    std::string text;
    bool essential = true;
};

using Finding = std::optional<Shortfall>;
using Hops = std::map<size_t, std::set<std::string>>;

Shortfall lack(const Node& router, std::string_view what, const std::vector<std::string>& names,
               bool essential) {
    constexpr size_t most_named = 8;
    return {fmt::format("{} has {} {}", router.name, what, join_first(names, most_named)), essential};
}

/// What is up at one moment, and what should follow from that.
class Survey {
public:
    explicit Survey(const Lab& lab) : lab_(lab), topology_(lab.topology()) {
        for (const Node& node : topology_.nodes) {
            memberships_.push_back(memberships(lab, node));
            if (!node.is_router()) continue;
            if (has_died(lab, node)) {
                throw Failure("{} has died. Its log ends:\n{}", node.name,
                              last_lines(lab.log_file(node), 20));
            }
            const auto process = router_process(lab, node);
            if (!process || process->paused()) continue;
            routers_.push_back(&node);
            for (const Port& port : topology_.ports_of(node)) {
                if (lab.network(node).is_up(port.interface)) live_ports_.emplace(port.link, port.place);
                areas_.insert(topology_.area_of(port));
            }
        }
    }

    const std::vector<const Node*>& routers() const { return routers_; }

    Finding examine(const Node& router) const {
        try {
            const bool bfr = router.kind == Kind::bierd;

            if (auto finding = bfr ? check_adjacencies(router) : std::nullopt) return finding;
            const Hops hops = first_hops(topology_, router, [&](const Port& port) { return is_live(port); });
            Finding routes = check_routes(router, hops);
            if (routes && routes->essential) return routes;
            if (!bfr) return routes;
            // Asked after the routes, because the BIFTs follow those only when a repair has run its time.
            if (!is_ready(lab_, router)) return Shortfall{router.name + " is not ready"};
            return routes ? routes : check_bifts(router, hops);
        } catch (const NoAnswer& silence) {
            return Shortfall{silence.what()};
        }
    }

private:
    bool is_live(const Port& port) const { return live_ports_.contains({port.link, port.place}); }

    Finding check_adjacencies(const Node& router) const {
        auto complete = adjacencies(lab_, router);
        std::vector<std::string> missing;
        for (const Port& port : topology_.ports_of(router)) {
            if (topology_.links[port.link].edge || !is_live(port)) continue;
            size_t expected = std::ranges::count_if(topology_.routers_beside(port),
                                                    [&](const Port& other) { return is_live(other); });
            // On a LAN, OSPF is adjacent only to the designated router and its backup.
            if (topology_.runs_ospf()) expected = std::min<size_t>(expected, 2);
            if (complete[port.interface] < expected) missing.push_back(port.interface);
        }
        return missing.empty() ? Finding() : lack(router, "an adjacency missing on", missing, true);
    }

    bool is_shortest(const std::set<std::string>& taken, const std::set<std::string>& shortest) const {
        // Between areas the preferred path need not be the shortest, and BGP may use only some of them.
        if (areas_.size() > 1) return true;
        return topology_.underlay == bier::Protocol::bgp ? std::ranges::includes(shortest, taken)
                                                         : shortest == taken;
    }

    Finding check_routes(const Node& router, const Hops& hops) const {
        const auto routes = kernel_routes(lab_, router);
        const bool has_default =
            std::ranges::any_of(routes, [](const auto& route) { return route.first.length == 0; });
        std::vector<std::string> unreachable;
        std::vector<std::string> unsettled;
        for (const Node& other : topology_.nodes) {
            if (!other.is_router() || other.index == router.index) continue;
            const auto route = routes.find(IpPrefix::host(other.address(topology_.family())));
            const auto expected = hops.find(other.index);
            if (route != routes.end()) {
                if (expected == hops.end() || !is_shortest(route->second, expected->second)) {
                    unsettled.push_back(other.name);
                }
            } else if (expected != hops.end() && !has_default) {
                // Transit routers that share an AS do not learn each other's routes.
                const bool needed =
                    topology_.underlay != bier::Protocol::bgp || other.bfr_id != bier::no_bfr_id;
                (needed ? unreachable : unsettled).push_back(other.name);
            }
        }
        if (!unreachable.empty()) return lack(router, "no route to", unreachable, true);
        return unsettled.empty() ? Finding()
                                 : lack(router, "other routes than the costs suggest to", unsettled, false);
    }

    Finding check_bifts(const Node& router, const Hops& hops) const {
        const auto known = known_bfrs(lab_, router);
        std::set<std::tuple<unsigned, unsigned, unsigned>> usable;
        for (const BiftEntry& entry : bift_entries(lab_, router)) {
            if (!entry.next_hops.empty() && std::ranges::all_of(entry.next_hops, &NextHop::resolved)) {
                usable.emplace(entry.sub_domain, entry.bsl, entry.bfr_id);
            }
        }
        const auto is_missing = [&](const Membership& ours, const Membership& theirs) {
            if (ours.sub_domain != theirs.sub_domain || ours.underlay != theirs.underlay) return false;
            const auto advertisement = known.find({theirs.sub_domain, theirs.prefix});
            if (advertisement == known.end()) return true;
            if (advertisement->second || theirs.bfr_id == 0) return false;
            return std::ranges::any_of(ours.bsls, [&](unsigned bsl) {
                return std::ranges::count(theirs.bsls, bsl) > 0 &&
                       !usable.contains({ours.sub_domain, bsl, theirs.bfr_id});
            });
        };
        for (const Membership& ours : memberships_[router.index]) {
            std::vector<std::string> missing;
            for (const auto& [other, interfaces] : hops) {
                for (const Membership& theirs : memberships_[other]) {
                    if (is_missing(ours, theirs)) missing.push_back(topology_.nodes[other].name);
                }
            }
            if (missing.empty()) continue;
            return lack(router, fmt::format("no BIER path in sub-domain {} to", ours.sub_domain), missing,
                        false);
        }
        return std::nullopt;
    }

    const Lab& lab_;
    const Topology& topology_;
    std::vector<const Node*> routers_;
    std::vector<std::vector<Membership>> memberships_;
    std::set<std::pair<size_t, size_t>> live_ports_;
    std::set<uint32_t> areas_;
};

}  // namespace

std::optional<std::string> unfinished_work(const Lab& lab) {
    try {
        const Survey survey(lab);
        for (const Node* router : survey.routers()) {
            if (const Finding finding = survey.examine(*router)) return finding->text;
        }
    } catch (const Failure& failure) {
        return failure.what();
    }
    return std::nullopt;
}

std::vector<std::string> wait_for_convergence(const Lab& lab, Duration limit) {
    const size_t size = lab.topology().nodes.size();
    const Time deadline = now() + limit;
    // Longer than OSPF's MinLSInterval and a retransmission together.
    const Duration patience = 12s + size * 200ms;
    std::string obstacle;
    Time obstacle_since = now();
    // A round starts at the router that held up the last one, so waiting costs little however large the lab.
    for (size_t first = 0;; pause_for(100ms + size * 5ms)) {
        const Survey survey(lab);
        const auto& routers = survey.routers();
        const bool standing_still = now() - obstacle_since > patience;
        std::vector<std::string> accepted;
        Finding finding;
        for (size_t step = 0; step < routers.size() && !finding; ++step) {
            const size_t index = (first + step) % routers.size();
            finding = survey.examine(*routers[index]);
            const bool as_before = finding && (!accepted.empty() || finding->text == obstacle);
            if (as_before && standing_still && !finding->essential) {
                accepted.push_back(std::exchange(finding, std::nullopt)->text);
            }
            if (finding) first = index;
        }
        if (!finding) return accepted;
        if (std::exchange(obstacle, finding->text) != finding->text) obstacle_since = now();
        if (now() > deadline) {
            throw Failure("the lab has not converged in {} s: {}. Its log ends:\n{}", limit / 1s, obstacle,
                          last_lines(lab.log_file(*routers[first]), 20));
        }
    }
}

Duration usual_limit(const Topology& lab) {
    return 60s + lab.dead_interval() * 2s + lab.nodes.size() * 2s;
}

}  // namespace bierd::lab
