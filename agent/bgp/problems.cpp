// What the engine tells `bierctl doctor`.
#include <algorithm>

#include "bgp/engine.h"
#include "bgp/export.h"

namespace bierd::bgp {
namespace {

Problem session_problem(const std::string& name, const Peer& peer) {
    if (peer.is_over_limit()) {
        return {"prefix-limit",
                fmt::format("BGP neighbour {} sent more than {} prefixes", name,
                            peer.neighbor().settings.prefix_limit),
                "filter at the neighbour, or raise its prefix-limit and reload"};
    }
    const std::string& error = peer.session().last_error();
    return {"stuck-adjacency",
            fmt::format("the BGP session with {} is in {}{}{}", name, peer.session().state(),
                        error.empty() ? "" : ": ", error),
            "check that both ends agree on addresses, AS numbers and secret, and that TCP port 179 is open"};
}

void check_established(const Instance& instance, const std::string& name, const Neighbor& neighbor,
                       std::vector<Problem>& problems) {
    for (const bier::Announcement& own : instance.own) {
        const Family family = own.prefix.family();
        if (std::ranges::count(neighbor.families, family, &AddressFamily::family) == 0) {
            problems.push_back({"family-not-negotiated",
                                fmt::format("BGP neighbour {} takes no {} routes, so it does not learn {}",
                                            name, family, own.prefix),
                                fmt::format("enable {}-unicast at both ends", family)});
        } else if (!own_next_hop(instance, neighbor, family)) {
            problems.push_back(
                {"no-next-hop",
                 fmt::format("BGP neighbour {} is sent no {} routes: we have no such address towards it",
                             name, family),
                 fmt::format("give the link an {} address", family)});
        }
    }
    const std::string interface = instance.interface_of(neighbor);
    if (neighbor.allows_bier() && neighbor.gateway &&
        std::ranges::count(instance.settings.interfaces, interface) == 0) {
        problems.push_back(
            {"interface-outside-domain",
             fmt::format("BGP neighbour {} is on {}, where BIER packets are not accepted", name, interface),
             fmt::format("add {} to bgp.interfaces", interface)});
    }
    if (neighbor.settings.bfd && !neighbor.gateway) {
        problems.push_back({"bfd-multihop",
                            fmt::format("BGP neighbour {} is not on a link, so BFD is off", name),
                            "run BFD in the IGP instead"});
    }
}

void check_routes(const Rib& rib, std::vector<Problem>& problems) {
    std::map<std::string, std::set<std::string>> unreachable;
    std::set<std::string> barred;
    for (const auto& [nlri, destination] : rib.table()) {
        for (const Path& path : destination.paths) {
            if (path.standing == Standing::unreachable && chosen(destination.paths).empty()) {
                unreachable[name_of(path.from->settings)].insert(to_string(path.via->next_hop.address));
            }
            // Whoever wrote `bier: false` has meant it.
            if (path.attributes->bier && path.bier() == nullptr && !path.from->settings.bier) {
                barred.insert(name_of(path.from->settings));
            }
        }
    }
    for (const auto& [name, next_hops] : unreachable) {
        problems.push_back(
            {"unreachable-next-hop",
             fmt::format("routes from BGP neighbour {} are unused: there is no route to their next hop {}{}",
                         name, *next_hops.begin(), next_hops.size() > 1 ? " and others" : ""),
             "set next-hop-self at the neighbour, or carry the next hop in an IGP (on EBGP, with multihop)"});
    }
    for (const std::string& name : barred) {
        problems.push_back(
            {"bier-not-allowed",
             fmt::format("EBGP neighbour {} sends the BIER attribute, which is ignored (RFC 9793 §7)", name),
             "set bier: true for it if it is in this BIER domain, or else bier: false"});
    }
}

}  // namespace

std::vector<Problem> Engine::problems(Time /*now*/) const {
    std::vector<Problem> problems;
    if (!listen_error_.empty()) {
        problems.push_back({"cannot-listen", "BGP neighbours cannot connect: " + listen_error_,
                            "stop the other BGP speaker on this machine, or grant CAP_NET_BIND_SERVICE"});
    }
    for (const auto& [name, peer] : peers_) {
        if (peer.is_up()) {
            check_established(instance_, name, peer.neighbor(), problems);
        } else {
            problems.push_back(session_problem(name, peer));
        }
    }
    check_routes(rib_, problems);
    if (!unreachable_bfr_nbrs_.empty()) {
        problems.push_back(
            {"unreachable-bfr-nbr",
             fmt::format("there is no route to the BIER Nexthop {}{}", *unreachable_bfr_nbrs_.begin(),
                         unreachable_bfr_nbrs_.size() > 1 ? " and others" : ""),
             "let the BFR-prefixes of transit routers through the prefix lists"});
    }
    return problems;
}

}  // namespace bierd::bgp
