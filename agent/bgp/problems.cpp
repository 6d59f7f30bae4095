// What the engine tells `bierctl doctor`.
#include <algorithm>

#include "bgp/engine.h"
#include "bgp/export.h"

namespace bierd::bgp {
namespace {

std::string_view and_others(bool there_are_more) {
    return there_are_more ? " and others" : "";
}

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

void check_received(const std::string& name, const Neighbor& neighbor, const Rib::Census& census,
                    std::vector<Problem>& problems) {
    if (!census.unreachable.empty()) {
        problems.push_back(
            {"unreachable-next-hop",
             fmt::format("routes from BGP neighbour {} are unused: there is no route to their next hop {}{}",
                         name, census.unreachable.begin()->first, and_others(census.unreachable.size() > 1)),
             "set next-hop-self at the neighbour, or carry the next hop in an IGP (on EBGP, with multihop)"});
    }
    // Whoever wrote `bier: false` has meant it.
    if (census.with_bier > 0 && !neighbor.allows_bier() && !neighbor.settings.bier) {
        problems.push_back(
            {"bier-not-allowed",
             fmt::format("EBGP neighbour {} sends the BIER attribute, which is ignored (RFC 9793 §7)", name),
             "set bier: true for it if it is in this BIER domain, or else bier: false"});
    }
}

void check_sent(const std::string& name, const RibOut& rib_out, std::vector<Problem>& problems) {
    if (const auto& routes = rib_out.oversized_routes(); !routes.empty()) {
        problems.push_back(
            {"route-too-large",
             fmt::format("BGP neighbour {} is not sent {}{}: the attributes do not fit in an UPDATE", name,
                         routes.begin()->prefix, and_others(routes.size() > 1)),
             "have the route's originator attach fewer attributes"});
    }
    if (const auto& routes = rib_out.oversized_attributes(); !routes.empty()) {
        problems.push_back(
            {"bier-attribute-too-large",
             fmt::format(
                 "BGP neighbour {} is sent {}{} without the BIER attribute, which does not fit in an UPDATE",
                 name, routes.begin()->prefix, and_others(routes.size() > 1)),
             "spread that router's sub-domains over several BFR-prefixes, or give it fewer encapsulations"});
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
            check_sent(name, *peer.rib_out(), problems);
        } else {
            problems.push_back(session_problem(name, peer));
        }
        check_received(name, peer.neighbor(), rib_.census_of(peer.neighbor()), problems);
    }
    if (const auto& unreachable = bfrs_.neighbors().unreachable(); !unreachable.empty()) {
        const IpAddress& first = unreachable.begin()->address;
        problems.push_back({"unreachable-bfr-nbr",
                            fmt::format("there is no route to the BIER Nexthop {}{}", first,
                                        and_others(unreachable.rbegin()->address != first)),
                            "let the BFR-prefixes of transit routers through the prefix lists"});
    }
    return problems;
}

}  // namespace bierd::bgp
