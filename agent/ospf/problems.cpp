#include "ospf/problems.h"

#include <algorithm>

#include "base/text.h"

namespace bierd::ospf {
namespace {

/// Four of the usual Hello intervals, which the refused router may have in place of ours.
constexpr Duration complaint_lifetime = 40s;

std::string remedy_for(std::string_view reason) {
    static const std::map<std::string_view, std::string_view> remedies{
        {"timer-mismatch", "set the same hello-interval and dead-interval at both ends"},
        {"area-mismatch", "put both ends in the same area"},
        {"area-type-mismatch", "make the area a stub area on all of its routers, or a normal one on all"},
        {"authentication-mismatch", "give both ends the same key id, algorithm and secret"},
        {"replayed-packet", "check that router's clock, and that nothing repeats packets on the link"},
        {"subnet-mismatch", "give both ends the same subnet, or set 'network: point-to-point' at both"},
        {"instance-mismatch", "set the same instance-id and address-family at both ends"},
        {"duplicate-router-id", "give each router its own router-id"},
    };
    const auto found = remedies.find(reason);
    return std::string(found != remedies.end() ? found->second : "check that router's OSPF settings");
}

/// RFC 8362 §6: a router that has a legacy router-LSA routes on the legacy LSAs.
std::optional<Problem> lsa_kind_problem(const Instance& instance, const Area& area, const Neighbor& neighbor,
                                        const std::string& who) {
    const Constants& constants = instance.constants();
    const auto has = [&](uint16_t type) {
        return std::ranges::any_of(area.database.from(neighbor.id, type),
                                   [](const Lsa* lsa) { return !lsa->header.is_max_age(); });
    };
    if (constants.other_router_lsa == 0 || !has(constants.other_router_lsa)) return std::nullopt;
    const bool full_mode = instance.settings.full_extended_lsas;
    if (!full_mode && has(constants.router_lsa)) return std::nullopt;
    return Problem{"extended-lsas-mismatch",
                   fmt::format("{} routes on {} LSAs and this router on {} ones, so no path crosses the link",
                               who, full_mode ? "legacy" : "extended", full_mode ? "extended" : "legacy"),
                   "set 'extended-lsas: sparse' on every router, or 'full' if all of them support it"};
}

std::optional<Problem> neighbor_problem(const Instance& instance, const Interface& interface,
                                        const Neighbor& neighbor, Time now) {
    const std::string who =
        fmt::format("{} neighbour {} on {}", instance.protocol(), neighbor.id, interface.name());
    if (neighbor.state == NeighborState::full) {
        if (instance.version->floods_bier(neighbor.options))
            return lsa_kind_problem(instance, *interface.area, neighbor, who);
        return Problem{"no-opaque-capability",
                       who + " lacks the opaque capability, so it blocks BIER advertisements",
                       "turn on opaque LSAs there ('capability opaque' in FRR)"};
    }
    if (neighbor.state == NeighborState::two_way) return std::nullopt;
    if (neighbor.state >= NeighborState::ex_start && neighbor.mtu != 0 && neighbor.mtu != interface.mtu() &&
        !interface.settings.mtu_ignore) {
        return Problem{"mtu-mismatch",
                       fmt::format("{} is stuck in {}: its MTU is {}, and ours {}", who, neighbor.state,
                                   neighbor.mtu, interface.mtu()),
                       "set the same MTU at both ends"};
    }
    if (neighbor.is_helped() || now < neighbor.unsettled_since + interface.settings.dead_interval)
        return std::nullopt;
    if (neighbor.state == NeighborState::init) {
        return Problem{"stuck-adjacency", who + " is stuck in Init: it does not hear or accept our Hellos",
                       "look in its log for why, and check filters on the link"};
    }
    return Problem{
        "stuck-adjacency", fmt::format("{} is stuck in {}", who, neighbor.state),
        "check that both ends have the same network type, and that unicast and full-size packets pass"};
}

/// Both ends are Full, yet SPF cannot use the link.
bool has_other_network_type(const Instance& instance, const Interface& interface, const Neighbor& neighbor,
                            Time now) {
    return neighbor.state == NeighborState::full &&
           now >= neighbor.unsettled_since + interface.settings.dead_interval && !instance.is_restarting() &&
           interface.is_lan() != (neighbor.dr != 0) && !neighbor.is_helped();
}

void add_interface_problems(std::vector<Problem>& problems, const Instance& instance,
                            const Interface& interface, Time now) {
    for (const auto& [source, complaint] : interface.complaints) {
        if (complaint.at + std::max<Duration>(complaint_lifetime, interface.settings.dead_interval) < now)
            continue;
        problems.push_back({std::string(complaint.error.reason),
                            fmt::format("{} refuses the Hellos of {} on {}: {}", instance.protocol(), source,
                                        interface.name(), complaint.error.message),
                            remedy_for(complaint.error.reason)});
    }
    for (const auto& [id, neighbor] : interface.neighbors) {
        if (auto problem = neighbor_problem(instance, interface, neighbor, now))
            problems.push_back(std::move(*problem));
        if (!has_other_network_type(instance, interface, neighbor, now)) continue;
        problems.push_back(
            {"network-type-mismatch",
             fmt::format("{} neighbour {} takes {} for a {} link", instance.protocol(), id, interface.name(),
                         interface.is_lan() ? "point-to-point" : "broadcast"),
             "set the same network type at both ends"});
    }
}

void add_bier_problems(std::vector<Problem>& problems, bier::Protocol protocol,
                       const BierFindings& findings) {
    for (const auto& [router, prefix] : findings.hidden) {
        problems.push_back(
            {"border-router-without-bier",
             fmt::format(
                 "{} border router {} is on the best path to the BFR {}, and does not pass on its BIER "
                 "advertisement",
                 protocol, router, prefix),
             "use a border router that implements RFC 8444 §2.3, or raise the cost through this one"});
    }
    for (const auto& [router, prefix] : findings.cut_off) {
        problems.push_back(
            {"backbone-partitioned",
             fmt::format("{} border router {} leads to the BFR {}, but not through the backbone, so this "
                         "border router cannot use that path (RFC 2328 §16.2)",
                         protocol, router, prefix),
             "join the two routers in area 0, in the sub-domain's topology"});
    }
    for (const auto& [router, prefixes] : findings.relabelled) {
        problems.push_back(
            {"border-router-replaces-labels",
             fmt::format(
                 "{} border router {} gives {} and {} the same labels and flags no prefix as its own, "
                 "as freeRtr does, so packets are tunnelled past it with labels that may be wrong",
                 protocol, router, prefixes.first, prefixes.second),
             "give that router a BFR-prefix inside this area, with a BFR-id of its own"});
    }
    for (const auto& [prefix, routers] : findings.duplicates) {
        problems.push_back({"duplicate-bfr-prefix",
                            fmt::format("more than one router has the BFR-prefix {}: {} learns it from {}",
                                        prefix, protocol, join(texts_of(routers), " and ")),
                            "give each router a bfr-prefix of its own"});
    }
}

}  // namespace

std::vector<Problem> find_problems(const Instance& instance, const Decision& decision, Time now) {
    std::vector<Problem> problems;
    for (const auto& [name, why] : instance.dormant) {
        if (why.reason != "no-address") continue;
        problems.push_back({"no-address",
                            fmt::format("{} cannot run on {}: {}", instance.protocol(), name, why.message),
                            "give the interface an address"});
    }
    for (const auto& [index, interface] : instance.interfaces)
        add_interface_problems(problems, instance, interface, now);
    add_bier_problems(problems, instance.protocol(), decision.findings);
    if (instance.router_id_disputed_at + complaint_lifetime > now) {
        problems.push_back(
            {"duplicate-router-id",
             fmt::format("another {} router originates LSAs as {}", instance.protocol(), instance.router_id),
             remedy_for("duplicate-router-id")});
    }
    if (instance.has_overflowed(now)) {
        problems.push_back({"database-full",
                            fmt::format("{} has refused LSAs, so routes may be missing", instance.protocol()),
                            "raise max-lsas, or advertise fewer routes"});
    }
    return problems;
}

}  // namespace bierd::ospf
