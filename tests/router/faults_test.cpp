// Small networks, each of which lies in the way of one kind of fault.
#include "base/log.h"
#include "support/catch.h"
#include "world/trial.h"

namespace bierd::world {
namespace {

using bier::Protocol;

/// A network that is up, and is held to every promise for as long as it lives.
struct Network {
    explicit Network(Design design) : world(std::move(design)) {
        log::set_level("off");
        bring_up(world, audit);
        audit.take_losses();
    }
    ~Network() { CHECK(audit.fault().value_or("none") == "none"); }

    unsigned copies(size_t from, size_t to) const { return world.send_from(from, 0).copies[to]; }
    Duration worst_loss() { return excess_loss(audit.take_losses(), {}); }

    std::set<std::string> findings(size_t router) const {
        std::set<std::string> kinds;
        for (const Problem& problem : world.problems_of(router)) kinds.insert(problem.kind);
        return kinds;
    }

    const bier::Bifts& bifts(size_t router) const {
        return world.cabling().machines[router].live_plane()->tables->at(0);
    }
    const std::vector<bier::Path>& paths(size_t router, uint16_t id) const {
        return bifts(router).paths_of(*bifts(router).find(bier::BfrId(id)));
    }

    World world;
    Audit audit{world};
};

/// With -1 for a non-BFR, and 0 for a transit BFR.
Design routers(std::initializer_list<int> bfr_ids, Protocol underlay = Protocol::ospfv2) {
    Design design{.sub_domains = {{underlay, underlay == Protocol::ospfv3 ? Family::ipv6 : Family::ipv4}}};
    for (const int id : bfr_ids) id < 0 ? design.add_non_bfr() : design.add_bfr(id);
    return design;
}

Design line(std::initializer_list<int> bfr_ids, Protocol underlay = Protocol::ospfv2) {
    Design design = routers(bfr_ids, underlay);
    for (size_t at = 1; at < bfr_ids.size(); ++at) design.link(at - 1, at);
    return design;
}

#define ANY_LINK_STATE_UNDERLAY GENERATE(Protocol::ospfv2, Protocol::ospfv3, Protocol::isis)
#define ANY_UNDERLAY GENERATE(Protocol::ospfv2, Protocol::ospfv3, Protocol::isis, Protocol::bgp)

TEST_CASE("a reload that adds a sub-domain of the other family brings no duplicate") {
    Design design = line({1, 2});
    design.group_family = Family::ipv6;
    design.sub_domains.push_back({Protocol::ospfv3, Family::ipv6});
    design.routers[0].members[1].bfr_id = 1;
    Network network(design);
    network.world.design().routers[1].members[1].bfr_id = 2;
    network.world.reload(1);
    network.audit.run(20s);
    CHECK(network.copies(0, 1) == 1);
    CHECK(network.worst_loss() == 0s);
}

TEST_CASE("a tunnel leaves by the unicast route, not by the sub-domain's topology") {
    Design design = routers({1, -1, 3}, GENERATE(Protocol::ospfv2, Protocol::isis));
    design.sub_domains[0].mt_id = 32;
    design.link(0, 1).topology_cost = 10;
    design.link(1, 2, 100).topology_cost = 100;
    design.link(0, 2);
    const Network network(design);
    CHECK(network.world.send_from(0, 0).journeys.at(0).describe() == "r0 r2: arrived");
}

TEST_CASE("a tunnel to a border router follows the route to its prefix, which lies in another area") {
    Design design = routers({1, -1, 0, 0, 5});
    for (const size_t inside : {0, 1, 4}) design.routers[inside].loopback_area = 1;
    design.link(0, 1, 10, 1);
    design.link(1, 2, 100, 1);
    design.link(2, 4, 10, 1);
    design.link(0, 3, 10, 1);
    design.link(3, 2, 10, 0);
    const Network network(design);
    CHECK(network.world.send_from(0, 0).journeys.at(0).describe() == "r0 r3 r2 r4: arrived");
}

TEST_CASE("when a border router dies, its two neighbours do not hold a repair toward each other") {
    Design design = routers({1, 0, 0, 0, 5}, ANY_LINK_STATE_UNDERLAY);
    for (const size_t inside : {0, 1}) design.routers[inside].loopback_area = 1;
    design.link(0, 1, 10, 1);
    design.link(0, 2, 10, 1);
    design.link(1, 2, 10, 1);
    design.link(1, 3, 20, 1);
    design.link(2, 4);
    design.link(3, 4);
    const auto losses = [&](bool fast_reroute) {
        design.fast_reroute = fast_reroute;
        Network network(design);
        network.world.power_off(2, false);
        network.audit.settle();
        return network.audit.take_losses();
    };
    CHECK(excess_loss(losses(true), losses(false)) <= tolerated_excess_loss);
}

TEST_CASE("two border routers are each other's backup") {
    Design design = routers({1, 0, 0, 4}, ANY_LINK_STATE_UNDERLAY);
    design.routers[0].loopback_area = 1;
    design.link(0, 1, 10, 1);
    design.link(0, 2, GENERATE(10, 15), 1);
    design.link(1, 3);
    design.link(2, 3);
    Network network(design);
    for (const bier::Path& path : network.paths(0, 4)) CHECK(path.protects_node);
    network.world.power_off(1, false);
    CHECK(network.copies(0, 1) == 1);
}

TEST_CASE("a repair is held while the next router has not converged") {
    Design design = line({1, 2, 0, 0, 0, 0}, ANY_LINK_STATE_UNDERLAY);
    design.link(5, 0);
    for (const size_t slow : {2, 5}) design.routers[slow].commit_time = 100ms;
    Network network(design);
    network.world.cut(0, 0, false);
    network.audit.settle();
    CHECK(network.worst_loss() == 0s);
}

TEST_CASE("a failure that BFD finds switches to the backup, under whichever address the session runs") {
    Design design = line({1, 2, 0}, Protocol::ospfv3);
    design.sub_domains[0].family = GENERATE(Family::ipv4, Family::ipv6);
    design.has_bfd = true;
    design.link(2, 0);
    for (Design::Router& router : design.routers) router.commit_time = 200ms;
    Network network(design);
    network.world.cut(0, 0, true);
    network.audit.settle();
    CHECK(network.worst_loss() == 30ms);
}

TEST_CASE("a newcomer with the BFR-id of a router in service withholds it") {
    Design design = line({1, 2, 0}, ANY_UNDERLAY);
    Network network(design);
    network.world.design().routers[2].members[0].bfr_id = 2;
    SECTION("as it starts") {
        network.world.power_off(2, false);
        network.audit.run(5s);
        network.world.power_on(2);
    }
    SECTION("after a reload") {
        network.world.reload(2);
    }
    network.audit.settle();
    network.world.restart(2, true, 100ms);
    network.audit.settle();
    CHECK(network.worst_loss() == 0s);
    CHECK(network.findings(2).contains("duplicate-bfr-id"));
}

TEST_CASE("joins reach an ingress that lacks the BSL that the egress imposes") {
    Design design = line({1, 2});
    auto& ranges = design.routers[1].members[0].encapsulations;
    ranges.insert(ranges.begin(), {.bsl = *bier::Bsl::of_bits(512)});
    const Network network(design);
    CHECK(network.copies(0, 1) == 1);
    CHECK(network.copies(1, 0) == 0);
    CHECK(network.findings(1).contains("bsl-mismatch"));
}

TEST_CASE("under BGP, a type that we lack is no equal path beside one that we have") {
    Design design = line({1, 0, 3}, Protocol::bgp);
    design.routers[2].members[0].encapsulations.push_back({.type = bier::EncapsulationType::non_mpls});
    const Network network(design);
    REQUIRE(network.paths(0, 3).size() == 1);
    CHECK(!network.bifts(0).next_hops[network.paths(0, 3)[0].primary].tunnel);
}

TEST_CASE("a restart loses nothing, and goes through its phases") {
    Design design = line({1, 2, 3}, ANY_UNDERLAY);
    design.has_bfd = true;
    Network network(design);
    const size_t which = GENERATE(0, 1);
    network.world.restart(which, true, 200ms);
    std::vector<router::Phase> phases;
    for (int step = 0; step < 1000; ++step) {
        const router::Router* process = network.world.cabling().machines[which].router();
        if (process != nullptr && (phases.empty() || phases.back() != process->phase()))
            phases.push_back(process->phase());
        network.audit.run(step < 300 ? 1ms : 10ms);
    }
    using enum router::Phase;
    CHECK(phases == std::vector{restarting, relearning, taking_over, forwarding});
    CHECK(network.worst_loss() == 0s);
}

TEST_CASE("a router that starts beside a standby waits for the lease of a forwarder that has crashed") {
    Design design = line({1, 2, 3, 4});
    design.sites = {{0}, {1, 2, 3}};
    design.link(0, 3);
    Network network(design);
    network.world.stop(1);
    network.audit.settle();
    network.world.restart(2, false, 20s);
    network.world.power_on(1);
    network.audit.settle();
    CHECK(network.copies(1, 0) == 1);
}

TEST_CASE(
    "a link that fails during a restart does not make the new process wait for joins that cannot come") {
    Design design = line({1, 2, 0}, ANY_LINK_STATE_UNDERLAY);
    design.link(2, 0);
    Network network(design);
    network.world.restart(0, true, 500ms);
    network.audit.run(200ms);
    network.world.cut(0, 0, false);
    network.audit.settle();
    CHECK(network.worst_loss() < 7s);
}

TEST_CASE("two routers of different sub-domains are both served, even if they have one router id") {
    Design design = line({2, 1, 3}, Protocol::isis);
    design.sub_domains.push_back(design.sub_domains[0]);
    design.routers[1].members[1].bfr_id = 1;
    design.routers[2].members = {{1, {3}}};
    design.routers[0].router_id_offset = 2;
    design.sites = {{1}, {0}, {2}};
    World world(design);
    for (const size_t router : {0, 1, 2}) world.power_on(router);
    for (const size_t site : {1, 2}) world.set_member(site, true);
    world.run(5s);
    CHECK(world.send_from(0, 0).copies == std::map<size_t, unsigned>{{1, 1}, {2, 1}});
}

TEST_CASE("doctor names a static route whose next hop sends the tunnel back") {
    Design design = line({1, -1, 3});
    design.add_non_bfr();
    design.link(0, 3);
    design.link(3, 2);
    Network network(design);
    const Gateway by_r3{wire_interface(2),
                        design.links_of(3).at(wire_interface(2)).addresses[0].prefix.address};
    network.world.hear_route(
        0, {RouteEvent::Kind::appended, IpPrefix::host(loopback_of(2, Family::ipv4)), {5, {by_r3}}});
    network.world.run(1s);
    CHECK(network.findings(0).empty());
    network.world.cut(3, 3, false);
    network.world.run(2s);
    CHECK(network.findings(0).contains("route-overridden"));
}

TEST_CASE("a reloaded router id reaches the edge") {
    Design design = line({1, 2, 3});
    design.sites = {{0}, {1, 2}};
    Network network(design);
    network.world.design().routers[1].router_id_offset = 256;
    network.world.reload(1);
    network.audit.settle();
    const Row status =
        network.world.cabling().machines[2].engine<edge::Engine>("edge")->interfaces().at(0).details;
    CHECK(std::ranges::find(status, "peers", &Row::value_type::first)->second ==
          Field(std::vector<std::string>{"10.255.1.2"}));
}

TEST_CASE("doctor names the route to a peer address, where that takes tunnels into a silent link") {
    Design design = line({1, -1, 3});
    design.link(1, 2).has_peer_addresses = true;
    Network network(design);
    CHECK(network.findings(1).empty());
    network.world.cut(2, 1, true);
    network.audit.settle();
    CHECK(network.copies(0, 1) == 0);
    CHECK(network.findings(1).contains("route-overridden"));
}

}  // namespace
}  // namespace bierd::world
