// Two levels, several topologies, and the overload bit.
#include "isis/domain.h"

namespace bierd::isis::testing {

namespace {

/// For a chain of five: 0 (L1) and 1 (L1-2) in one area, 2 (L2) in a second, 3 (L1-2) and 4 (L1) in a third.
void three_areas(size_t router, Settings& settings) {
    settings.levels =
        std::array{Levels::one, Levels::both, Levels::two, Levels::both, Levels::one}.at(router);
    settings.areas = {area(std::array{1, 1, 2, 3, 3}.at(router))};
}

void move_to_topology(Domain& domain, Family family, MtId mt_id) {
    for (size_t router = 0; router < domain.size(); ++router) {
        bier::Announcement announcement = sim::usual_announcement(domain.router(router), family);
        announcement.advertisements.front().mt_id = mt_id;
        domain.announce(router, {announcement});
    }
}

IpAddress bfr_nbr(const Domain& domain, size_t router, size_t to) {
    const bier::Bifts bifts = sim::compile_bifts(domain, router, bier::Protocol::isis);
    const bier::Entry* entry = bifts.find(bier::BfrId(to + 1));
    REQUIRE(entry != nullptr);
    return bifts.next_hops.at(bifts.paths_of(*entry).at(0).primary).bfr_nbr;
}

/// For each advertiser of a BFR-prefix: the index of its topology, our distance to it, and the cost beyond
/// it.
using Advertisers = std::multiset<std::array<underlay::Cost, 3>>;

Advertisers advertisers_of(const underlay::View& view, const IpPrefix& prefix) {
    const auto found = std::ranges::find(view.announcements, prefix, &bier::Announcement::prefix);
    Advertisers all;
    for (const auto& [place, cost] : view.reach.at(found - view.announcements.begin()).advertisers)
        all.insert({place.topology, view.topologies.at(place.topology).paths.distance(place.vertex), cost});
    return all;
}

}  // namespace

TEST_CASE("IS-IS: BIER Info is kept when a prefix is leaked between levels") {
    const Family family = GENERATE(Family::ipv4, Family::ipv6);
    Domain domain(sim::chain(5), three_areas);
    domain.announce_all(family);
    CHECK(domain.converge(family) == no_fault);
    CHECK(domain.route(0, 1, family)->type == "level-1");
    CHECK(domain.route(0, 4, family)->type == "inter-area");
    CHECK(domain.route(2, 4, family)->type == "level-2");
    const auto view = domain.view(0);
    CHECK(view->announcements.back().advertisements == domain.router(4).announcements.front().advertisements);
    CHECK(view->announcements.back().owner == 0);
    CHECK(view->reach.back().identities.empty());
    CHECK(domain.problems(1).empty());
}

TEST_CASE("IS-IS: a level 1 router leaves its area through an attached router") {
    Domain domain(sim::chain(5), three_areas);
    const IpPrefix everything = test::prefix("0.0.0.0/0");
    const IpPrefix far_subnet = test::prefix("10.0.3.0/24");
    domain.run_for(3s);
    CHECK(domain.route(0, everything).value().gateways == domain.route(0, 1)->gateways);
    CHECK_FALSE(domain.route(1, everything));
    CHECK_FALSE(domain.route(0, far_subnet));

    domain.reload(1, [](Settings& settings) { settings.leak = Leak::all; });
    domain.run_for(1s);
    CHECK(domain.route(0, far_subnet).value().metric == 40);
    domain.reload(1, [](Settings& settings) { settings.leak = Leak::none; });
    domain.run_for(1s);
    CHECK_FALSE(domain.route(0, 4));

    domain.set_up(1, false);
    domain.run_for(1s);
    CHECK_FALSE(domain.route(0, everything));
}

TEST_CASE("IS-IS: what was leaked down is not leaked up again, and level 1 beats a shorter level 2") {
    // 0 is inside the area, 1 and 2 are its borders, and 3 is outside.
    Domain domain(sim::Blueprint().link(0, 1, 100).link(0, 2, 1).link(1, 3, 1).link(2, 3, 1),
                  [](size_t router, Settings& settings) {
                      settings.levels =
                          std::array{Levels::one, Levels::both, Levels::both, Levels::two}.at(router);
                      if (router == 3) settings.areas = {area(2)};
                  });
    domain.run_for(3s);
    CHECK(domain.route(1, 0).value().metric == 100);
    CHECK(domain.route(3, 0).value().metric == 2);
    CHECK(domain.route(1, 3).value().type == "level-2");
    // Level 1 comes first. There, the two borders advertise 3, and neither advertises 0.
    const auto advertisers = [&](size_t router, size_t of) {
        return advertisers_of(*domain.view(router), IpPrefix::host(domain.router(of).loopback(Family::ipv4)));
    };
    const auto in_level_one = [](Advertisers all) {
        std::erase_if(all, [](const auto& advertiser) { return advertiser[0] != 0; });
        return all;
    };
    CHECK(advertisers(0, 3) == Advertisers{{0, 1, 1}, {0, 100, 1}});
    CHECK(in_level_one(advertisers(1, 3)) == Advertisers{{0, 0, 1}, {0, 101, 1}});
    CHECK(in_level_one(advertisers(1, 0)) == Advertisers{{0, 100, 0}});
    domain.withdraw(3);
    domain.run_for(3s);
    for (const size_t router : {0, 1, 2}) CHECK_FALSE(domain.route(router, 3));
}

TEST_CASE("IS-IS: a border router that is no BFR is tunnelled past") {
    Domain domain(sim::chain(5), [](size_t router, Settings& settings) {
        three_areas(router, settings);
        if (router == 1) settings.interfaces["lo"].passive = true;
    });
    domain.announce(1, {});
    domain.run_for(3s);
    CHECK(bfr_nbr(domain, 0, 4) == domain.router(4).loopback(Family::ipv4));
    CHECK(bfr_nbr(domain, 2, 0) == domain.router(0).loopback(Family::ipv4));
}

TEST_CASE("IS-IS: a reload adds and removes a level") {
    Domain domain(sim::Blueprint().lan({0, 1}).link(1, 2),
                  [](size_t, Settings& settings) { settings.levels = Levels::both; });
    REQUIRE(domain.converge() == no_fault);
    for (const auto& [levels, type] :
         {std::pair(Levels::two, "level-2"), std::pair(Levels::both, "level-1")}) {
        domain.reload(1, [&](Settings& settings) { settings.levels = levels; });
        domain.run_for(3s);
        CHECK(domain.converge() == no_fault);
        CHECK(domain.route(0, 2)->type == type);
        CHECK(domain.problems(1).empty());
    }
}

TEST_CASE("IS-IS: an overloaded router is reached, but not passed through") {
    Domain domain(sim::ring(5), [](size_t router, Settings& settings) { settings.overload = router == 1; });
    move_to_topology(domain, Family::ipv4, GENERATE(0, 3));
    domain.run_for(3s);
    CHECK(domain.route(0, 1).value().metric == 10);
    CHECK(domain.route(0, 2).value().metric == 30);
    CHECK(domain.route(1, 3).value().metric == 20);
    CHECK(bfr_nbr(domain, 0, 2) == domain.router(4).loopback(Family::ipv4));
}

TEST_CASE("IS-IS: a sub-domain follows its own topology, and unicast the standard one") {
    const bool lan = GENERATE(false, true);
    sim::Blueprint blueprint = sim::ring(3);
    for (auto& wire : blueprint.wires) wire.lan = lan;
    Domain domain(blueprint, [](size_t router, Settings& settings) {
        if (router == 0) settings.interfaces["eth1"].topologies = {standard_topology};
    });
    move_to_topology(domain, Family::ipv4, 3);
    domain.run_for(3s);
    CHECK(domain.route(0, 1).value().metric == 10);
    CHECK(bfr_nbr(domain, 0, 1) == domain.router(2).loopback(Family::ipv4));
    CHECK(bfr_nbr(domain, 1, 0) == domain.router(2).loopback(Family::ipv4));

    const auto view = domain.view(0);
    std::set<std::tuple<MtId, bool, underlay::Cost>> ways;
    for (const auto& [place, cost] : view->reach.at(0).advertisers) {
        const underlay::Topology& topology = view->topologies.at(place.topology);
        ways.emplace(topology.mt_id, topology.carries_unicast, topology.paths.distance(place.vertex));
    }
    CHECK(ways == decltype(ways){{0, true, 10}, {3, false, 20}});
}

TEST_CASE("IS-IS: IPv6 avoids a router without it, in one topology or in its own") {
    const MtId mt_id = GENERATE(standard_topology, ipv6_topology);
    Domain domain(sim::ring(5), [&](size_t router, Settings& settings) {
        settings.interfaces["lo"].passive = true;
        settings.families.ipv6 = router != 2;
        if (router != 2) settings.topologies = {mt_id};
    });
    domain.run_for(3s);
    CHECK(domain.route(0, 2, Family::ipv4));
    CHECK_FALSE(domain.route(0, 2, Family::ipv6));
    CHECK(domain.route(1, 3, Family::ipv4).value().metric == 30);
    CHECK(domain.route(1, 3, Family::ipv6).value().metric == 40);
}

TEST_CASE("IS-IS: the attached bit and leaks work within the IPv6 topology") {
    Domain domain(sim::chain(5), [](size_t router, Settings& settings) {
        three_areas(router, settings);
        settings.topologies = {ipv6_topology};
    });
    move_to_topology(domain, Family::ipv6, ipv6_topology);
    CHECK(domain.converge(Family::ipv6) == no_fault);
    CHECK(domain.route(0, test::prefix("::/0")));
}

}  // namespace bierd::isis::testing
