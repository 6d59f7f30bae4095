#include "router/problems.h"

#include "base/text.h"
#include "compiler/terrain.h"
#include "config/id_ranges.h"

namespace bierd::router {
namespace {

std::string remedy_for(bier::Fault fault) {
    if (fault == bier::Fault::duplicate_bfr_id) return "give each router a bfr-id of its own";
    if (fault == bier::Fault::mt_id_invalid || fault == bier::Fault::mt_id_mismatch)
        return "give the sub-domain the same mt-id on every router";
    if (fault == bier::Fault::bar_mismatch || fault == bier::Fault::ipa_mismatch)
        return "give the sub-domain the same bar and ipa on every router";
    return "correct the BIER configuration of that router";
}

std::string some_prefixes(const std::vector<const bier::Bfr*>& bfrs) {
    constexpr size_t most = 5;
    return join_first(texts_of(bfrs, [](const bier::Bfr* bfr) { return to_string(bfr->prefix); }), most);
}

class Examination {
public:
    explicit Examination(const Status& status) : status_(status), links_(status.links) {}

    std::vector<Problem> run() {
        check_interfaces();
        for (const auto& [protocol, rib] : status_.ribs) {
            check_advertisements(*rib);
            check_overriding_routes(*rib->view);
            check_returning_tunnels(*rib->view);
            for (const bier::SubDomain& sub_domain : rib->sub_domains) {
                check_own_identity(sub_domain);
                check_own_ranges(sub_domain);
                check_lengths(sub_domain, *rib);
                check_sets(sub_domain, *rib);
                if (const bier::Bifts* bifts = bier::find_imposing_bifts(*status_.tables, sub_domain.id))
                    check_reach(*bifts);
            }
        }
        check_tunnels();
        return std::move(problems_);
    }

private:
    void add(Problem problem) { problems_.push_back(std::move(problem)); }

    void check_interfaces() {
        std::vector<std::string> names = config::interfaces_in_domain(status_.config);
        std::ranges::copy(status_.config.edge.interfaces, std::back_inserter(names));
        for (const std::string& name : names) {
            const Link* link = find_link(links_, name);
            if (link == nullptr) {
                add({"interface-missing", fmt::format("the interface {} does not exist", name),
                     "create it, or correct its name in the configuration"});
            } else if (!link->up) {
                add({"interface-down", fmt::format("the interface {} is down", name),
                     "bring it up, and check its cable or peer"});
            }
        }
    }

    void check_advertisements(const BierRib& rib) {
        for (const bier::Bfr& bfr : rib.bfrs) {
            if (!bfr.ignored) continue;
            add({to_string(bfr.ignored->reason),
                 fmt::format("{} in sub-domain {}: {}", bfr.prefix, bfr.sub_domain, bfr.ignored->message),
                 remedy_for(bfr.ignored->reason)});
        }
    }

    void check_own_identity(const bier::SubDomain& sub_domain) {
        const auto& withheld = status_.withheld_ids;
        if (const auto holder = withheld.find(sub_domain.id); holder != withheld.end()) {
            const bier::BfrId id =
                std::ranges::find(status_.config.sub_domains, sub_domain.id, &bier::SubDomain::id)->bfr_id;
            add({"duplicate-bfr-id",
                 fmt::format("duplicate BFR-id {} in sub-domain {}: {} advertises it, so this router "
                             "withholds its own (RFC 8279 §5)",
                             id, sub_domain.id, holder->second),
                 remedy_for(bier::Fault::duplicate_bfr_id)});
        }
        if (!has_address(links_, sub_domain.bfr_prefix.address)) {
            add({"bfr-prefix-missing",
                 fmt::format("the BFR-prefix {} is not an address of this machine", sub_domain.bfr_prefix),
                 fmt::format("ip address add {} dev lo", sub_domain.bfr_prefix)});
        }
    }

    // The file is refused for any overlap that it spells out. This one comes from the default max-si, and
    // such a file has to keep loading.
    void check_own_ranges(const bier::SubDomain& sub_domain) {
        const std::span ranges = sub_domain.encapsulations;
        for (size_t at = 0; at < ranges.size(); ++at) {
            const auto overlaps = [&](const auto& earlier) {
                return config::ranges_overlap(earlier, ranges[at]);
            };
            if (std::ranges::none_of(ranges.first(at), overlaps)) continue;
            add({"own-ranges-overlap",
                 fmt::format("in sub-domain {}, the ids from {} overlap an earlier range, since max-si must "
                             "reach the set of bfr-id {}; other routers ignore such ranges",
                             sub_domain.id, ranges[at].first_id, sub_domain.bfr_id),
                 "leave max-si + 1 ids for each range, or leave first-id out"});
        }
    }

    void check_lengths(const bier::SubDomain& sub_domain, const BierRib& rib) {
        const bier::Bsl bsl = sub_domain.encapsulations.front().bsl;
        const auto lacking = compiler::lacking_bsl(sub_domain, rib.bfrs, bsl);
        if (lacking.empty()) return;
        add({"bsl-mismatch",
             fmt::format("BSL mismatch in sub-domain {}: BSL {} is not supported by {} (RFC 8279 §6.10.1)",
                         sub_domain.id, bsl, some_prefixes(lacking)),
             "add that BSL to their encapsulations, or set fallback-bsl here"});
    }

    void check_sets(const bier::SubDomain& sub_domain, const BierRib& rib) {
        if (sub_domain.underlay == bier::Protocol::static_underlay) return;
        const bier::Bfr own{.prefix = sub_domain.bfr_prefix,
                            .bfr_id = sub_domain.bfr_id,
                            .encapsulations = sub_domain.encapsulations};
        std::vector<const bier::Bfr*> members = {&own};
        for (const bier::Bfr& bfr : rib.bfrs) {
            if (bfr.sub_domain == sub_domain.id && bfr.is_bfr) members.push_back(&bfr);
        }
        const bier::BfrId highest = std::ranges::max(members, {}, &bier::Bfr::bfr_id)->bfr_id;
        if (highest == bier::no_bfr_id) return;
        for (const bier::Encapsulation& ours : sub_domain.encapsulations) {
            const unsigned si = ours.bsl.set_of(highest);
            std::vector<const bier::Bfr*> short_of_sets;
            std::ranges::copy_if(members, std::back_inserter(short_of_sets), [&](const bier::Bfr* member) {
                return std::ranges::any_of(member->encapsulations, [&](const auto& range) {
                    return range.bsl == ours.bsl && range.max_si < si;
                });
            });
            if (short_of_sets.empty()) continue;
            add({"max-si-too-low",
                 fmt::format("BFR-id {} of sub-domain {} is in set {} at BSL {}, beyond the max-si of {}",
                             highest, sub_domain.id, si, ours.bsl, some_prefixes(short_of_sets)),
                 si > bier::highest_si ? "use a longer BSL" : fmt::format("raise max-si to {} there", si)});
        }
    }

    void check_reach(const bier::Bifts& bifts) {
        std::vector<bier::BfrId> unreachable;
        for (const bier::Entry& entry : bifts.entries) {
            if (entry.bfr_id != bifts.own_id && bifts.paths_of(entry).empty())
                unreachable.push_back(entry.bfr_id);
        }
        if (!unreachable.empty()) {
            add({"bfer-unreachable",
                 fmt::format("sub-domain {} has no next hop for the BFR-ids {} at BSL {}", bifts.sub_domain,
                             bier::format_ids(unreachable), bifts.bsl),
                 "see that they, or routers on the way, share an encapsulation type and BSL with this one"});
        }
        for (const bier::NextHop& hop : bifts.next_hops) {
            if (status_.macs.contains(hop.gateway) || status_.down.contains(hop.gateway)) continue;
            add({"neighbor-unresolved",
                 fmt::format("{} on {} does not answer ARP or neighbour discovery", hop.gateway.address,
                             name_of(hop.gateway.interface, links_)),
                 "check that address and the link"});
        }
    }

    /// The usual one is the route to a link's peer address, which stays for as long as there is carrier.
    void check_overriding_routes(const underlay::View& view) {
        if (view.topologies.empty()) return;
        std::set<IfIndex> without_neighbor = status_.interfaces.core;
        for (const auto& [protocol, rib] : status_.ribs) {
            for (const underlay::Topology& topology : rib->view->topologies) {
                const underlay::Graph& graph = topology.paths.graph();
                for (const underlay::Edge& edge : graph.edges_from(topology.paths.root())) {
                    if (const Gateway* gateway = graph.gateway(edge))
                        without_neighbor.erase(gateway->interface);
                }
            }
        }
        const auto leads_nowhere = [&](const Gateway& gateway) {
            return without_neighbor.contains(gateway.interface);
        };
        std::vector<std::string> overridden;
        for (const bier::Announcement& announcement : view.announcements) {
            const auto route = status_.routes.find(announcement.prefix.address, std::nullopt);
            if (!route || route->protocol || !route->prefix.is_host()) continue;
            const auto dead_end = std::ranges::find_if(route->gateways, leads_nowhere);
            if (route->gateways.empty()) {
                overridden.push_back(fmt::format("{} (a blackhole)", route->prefix));
            } else if (dead_end != route->gateways.end()) {
                overridden.push_back(
                    fmt::format("{} (on {})", route->prefix, name_of(dead_end->interface, links_)));
            }
        }
        if (overridden.empty()) return;
        add({"route-overridden",
             fmt::format("a route that is not bierd's takes the tunnels to {} where no neighbour is up",
                         join_first(overridden, 5)),
             "mend that link or take it down, or give the route a metric above 8279"});
    }

    void check_returning_tunnels(const underlay::View& view) {
        compiler::Terrain terrain(view);
        std::vector<std::string> returning;
        for (size_t at = 0; at < view.announcements.size(); ++at) {
            const IpAddress& end = view.announcements[at].prefix.address;
            const auto route =
                status_.tunnel_routes.contains(end) ? status_.routes.find(end, std::nullopt) : std::nullopt;
            if (!route || route->protocol) continue;
            for (const Gateway& gateway : route->gateways) {
                if (terrain.judge_tunnel(gateway, view.reach[at], std::nullopt) ==
                    compiler::Terrain::Way::unsafe)
                    returning.push_back(fmt::format("{} via {}", end, gateway.address));
            }
        }
        if (returning.empty()) return;
        add({"route-overridden",
             fmt::format(
                 "a route that is not bierd's takes the tunnels to {}, whose own way there leads back here",
                 join_first(returning, 5)),
             "remove that route, or give it a metric above 8279"});
    }

    void check_tunnels() {
        std::vector<std::string> unrouted;
        for (const auto& [end, route] : status_.tunnel_routes) {
            if (route.first_hops().empty()) unrouted.push_back(to_string(end));
        }
        if (unrouted.empty()) return;
        add({"tunnel-without-route",
             fmt::format(
                 "there is no unicast route through the domain to {}, so the tunnels there are likely lost",
                 join_first(unrouted, 5)),
             "carry the BFR-prefixes in the unicast topology too, or make the routers in between BFRs"});
    }

    const Status& status_;
    const Links& links_;
    std::vector<Problem> problems_;
};

}  // namespace

std::vector<Problem> find_problems(const Status& status) {
    return Examination(status).run();
}

}  // namespace bierd::router
