// What the engine tells `bierctl show` and `bierctl doctor`.
#include <algorithm>

#include "base/text.h"
#include "bgp/engine.h"
#include "bgp/export.h"

namespace bierd::bgp {
namespace {

std::string interface_of(const Speaker& speaker, const Neighbor& neighbor) {
    return neighbor.gateway ? speaker.links.at(neighbor.gateway->interface).name
                            : neighbor.settings.interface;
}

Field bier_field(const Path& path, const IpPrefix& prefix) {
    if (path.bier() == nullptr) return {};
    std::vector<std::string> ranges;
    for (const BierTlv& tlv : path.bier()->tlvs) {
        for (const EncapsulationTlv& encapsulation : tlv.encapsulations) {
            const bier::Encapsulation& range = encapsulation.range;
            ranges.push_back(fmt::format("sub-domain {} bfr-id {} {} {} {}-{} via {}", tlv.sub_domain,
                                         tlv.bfr_id, range.type, range.bsl, range.first_id, range.last_id(),
                                         tlv.bfr_nbr(encapsulation, prefix)));
        }
    }
    return ranges;
}

Row path_row(const Nlri& nlri, const Path& path) {
    const Attributes& attributes = *path.attributes;
    Field next_hop;
    if (path.via) {
        const auto& [address, link_local] = path.via->next_hop;
        next_hop = to_string(address.is_unspecified() ? link_local.value_or(address) : address);
    }
    return {{"prefix", to_string(nlri.prefix)},
            {"family", to_string(nlri.family())},
            {"from", path.from != nullptr ? name_of(path.from->settings) : "local"},
            {"status", to_string(path.standing)},
            {"stale", path.stale},
            {"next-hop", next_hop},
            {"local-preference", int64_t{path.preference()}},
            {"med", attributes.med ? Field(int64_t{*attributes.med}) : Field()},
            {"as-path", to_string(attributes.as_path)},
            {"bier", bier_field(path, nlri.prefix)}};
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

void check_established(const Speaker& speaker, const std::string& name, const Neighbor& neighbor,
                       std::vector<Problem>& problems) {
    for (const bier::Announcement& own : speaker.own) {
        const Family family = own.prefix.family();
        if (std::ranges::count(neighbor.families, family, &AddressFamily::family) == 0) {
            problems.push_back({"family-not-negotiated",
                                fmt::format("BGP neighbour {} takes no {} routes, so it does not learn {}",
                                            name, family, own.prefix),
                                fmt::format("enable {}-unicast at both ends", family)});
        } else if (!own_next_hop(speaker, neighbor, family)) {
            problems.push_back(
                {"no-next-hop",
                 fmt::format("BGP neighbour {} is sent no {} routes: we have no such address towards it",
                             name, family),
                 fmt::format("give the link an {} address", family)});
        }
    }
    const std::string interface = interface_of(speaker, neighbor);
    if (neighbor.allows_bier() && neighbor.gateway &&
        std::ranges::count(speaker.settings.interfaces, interface) == 0) {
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

std::vector<NeighborStatus> Engine::neighbors() const {
    std::vector<NeighborStatus> all;
    for (const auto& [name, peer] : peers_) {
        const Neighbor& neighbor = peer.neighbor();
        all.push_back({name,
                       interface_of(speaker_, neighbor),
                       peer.is_up(),
                       to_string(peer.session().state()),
                       {{"as", int64_t{neighbor.settings.as}},
                        {"router-id", neighbor.id.value != 0 ? Field(to_string(neighbor.id)) : Field()},
                        {"bier", neighbor.allows_bier()},
                        {"families", texts_of(neighbor.families)},
                        {"routes-received", static_cast<int64_t>(peer.routes_received())},
                        {"routes-sent", static_cast<int64_t>(peer.routes_sent())},
                        {"restarting", peer.is_restarting()},
                        {"last-error", text_or_null(peer.session().last_error())}}});
    }
    return all;
}

std::vector<InterfaceStatus> Engine::interfaces() const {
    std::vector<InterfaceStatus> all;
    for (const std::string& name : speaker_.settings.interfaces) {
        const int64_t sessions = std::ranges::count_if(peers_, [&](const auto& entry) {
            return entry.second.is_up() && interface_of(speaker_, entry.second.neighbor()) == name;
        });
        all.push_back({name, {{"neighbors", sessions}}});
    }
    return all;
}

std::vector<Row> Engine::database(Time /*now*/) const {
    std::vector<Row> rows;
    for (const auto& [nlri, destination] : rib_.table()) {
        for (const Path& path : destination.paths) {
            if (path.from != nullptr || nlri.safi == Safi::unicast) rows.push_back(path_row(nlri, path));
        }
    }
    return rows;
}

std::vector<Problem> Engine::problems(Time /*now*/) const {
    std::vector<Problem> problems;
    if (!listen_error_.empty()) {
        problems.push_back({"cannot-listen", "BGP neighbours cannot connect: " + listen_error_,
                            "stop the other BGP speaker on this machine, or grant CAP_NET_BIND_SERVICE"});
    }
    for (const auto& [name, peer] : peers_) {
        if (peer.is_up()) {
            check_established(speaker_, name, peer.neighbor(), problems);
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
