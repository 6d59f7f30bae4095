#include "isis/domain.h"

namespace bierd::isis::testing {

namespace {

/// Router 3 is the DIS of one LAN, a member of another, and on a point-to-point link. All paths lead through
/// it.
sim::Blueprint star() {
    return sim::Blueprint().lan({0, 1, 3}).lan({3, 4}).link(2, 3);
}

}  // namespace

TEST_CASE("IS-IS: no other router notices a restart, planned or not") {
    const bool planned = GENERATE(true, false);
    const bool two_levels = GENERATE(false, true);
    Domain domain(star(), [&](size_t router, Settings& settings) {
        if (two_levels) settings.levels = router == 3 ? Levels::both : router < 2 ? Levels::one : Levels::two;
        if (two_levels && router >= 2 && router != 3) settings.areas = {area(2)};
    });
    domain.run_for(10s);
    REQUIRE(domain.converge() == no_fault);
    const auto views = [&] {
        return std::array{domain.view(0), domain.view(1), domain.view(2), domain.view(4)};
    };
    const auto before = views();

    domain.stop(3, planned);
    domain.run_for(planned ? 50s : 2s);
    domain.start(3, true);
    CHECK_FALSE(domain.isis(3).is_synchronised());
    REQUIRE(domain.run_until([&] { return domain.isis(3).is_synchronised(); }, 2s, 10ms));
    CHECK(domain.converge(Family::ipv4, 0s) == no_fault);
    domain.run_for(70s);
    CHECK(views() == before);  // Not even SPF has run.
    if (!two_levels) CHECK(domain.databases_agree());
    CHECK(domain.problems(3).empty());
}

TEST_CASE("IS-IS: a restarted router is right from the moment that it says so, despite loss") {
    Domain domain(sim::random_blueprint(3), {}, GENERATE(1, 2, 3));
    REQUIRE(domain.converge() == no_fault);
    domain.stop(0, true);
    domain.set_weather({.loss = 0.1});
    domain.start(0, true);
    REQUIRE(domain.run_until([&] { return domain.isis(0).is_synchronised(); }, 10s, 10ms));
    CHECK(sim::Oracle(domain, Family::ipv4).check_bifts(0, bier::Protocol::isis) == no_fault);
}

TEST_CASE("IS-IS: a restart that takes too long, or lacks its memory, ends in a right network") {
    Domain domain(star());
    REQUIRE(domain.converge() == no_fault);
    if (GENERATE(true, false)) {
        domain.stop(3, true);
    } else {
        domain.crash(3);
    }
    domain.run_for(61s);
    CHECK_FALSE(domain.route(0, 2));
    domain.start(3, true);
    REQUIRE(domain.run_until([&] { return domain.isis(3).is_synchronised(); }, 5s, 10ms));
    CHECK(sim::Oracle(domain, Family::ipv4).check_routes(3) == no_fault);
    CHECK(domain.converge(Family::ipv4, 1s) == no_fault);
}

TEST_CASE("IS-IS: what changed during a restart is caught up") {
    Domain domain(star());
    REQUIRE(domain.converge() == no_fault);
    domain.stop(3, true);
    domain.crash(4);
    bier::Announcement renumbered = domain.router(3).announcements.front();
    renumbered.advertisements.front().bfr_id = bier::BfrId(77);
    domain.announce(3, {renumbered});
    domain.start(3, true);
    CHECK(domain.converge(Family::ipv4, 8s) == no_fault);
}

TEST_CASE("IS-IS: a router that hears nobody counts as synchronised after 20 seconds") {
    Domain domain(sim::chain(2));
    domain.crash(1);
    domain.run_for(19s);
    CHECK_FALSE(domain.isis(0).is_synchronised());
    domain.run_for(1250ms);
    CHECK(domain.isis(0).is_synchronised());
}

TEST_CASE("IS-IS: memory that is damaged or another router's is not used") {
    Domain domain(sim::chain(2));
    domain.run_for(1s);
    const std::string record = domain.isis(0).take_state_changes().at("isis").value();
    Bytes memory(record.begin(), record.end());
    CHECK(decode_memory({1}, memory).value().at("eth1").neighbors.size() == 1);
    CHECK_FALSE(decode_memory({2}, memory));
    memory.pop_back();
    CHECK_FALSE(decode_memory({1}, memory));
}

TEST_CASE("IS-IS: a router that withdraws is gone at once") {
    Domain domain(star());
    domain.run_for(10s);
    domain.withdraw(GENERATE(0, 2, 3));
    domain.run_for(200ms);
    CHECK(domain.converge(Family::ipv4, 0s) == no_fault);
}

TEST_CASE("IS-IS: stopping and starting within a second, again and again, loses nothing") {
    Domain domain(star());
    sim::Random random(5);
    for (int round = 0; round < 20; ++round) {
        domain.run_for(std::chrono::milliseconds(random.below(900)));
        if (round % 3 == 0) {
            domain.withdraw(3);
        } else {
            domain.stop(3, round % 3 == 1);
        }
        domain.start(3, round % 3 != 0);
    }
    domain.run_for(15s);
    CHECK(domain.converge(Family::ipv4, 0s) == no_fault);
    CHECK(domain.databases_agree());
}

TEST_CASE("IS-IS: a restart uses the holding time that a neighbour has changed to") {
    Domain domain(sim::chain(2));
    domain.run_for(5s);
    domain.stop(0, true);
    domain.start(0, true);
    domain.run_for(5s);
    REQUIRE(domain.isis(0).take_state_changes().contains("isis"));
    domain.reload(1, [](Settings& settings) { settings.interfaces["eth1"].hello_interval = 30s; });
    domain.run_for(1s);
    domain.stop(0, false);
    domain.start(0, true);
    CHECK_FALSE(domain.run_until([&] { return domain.neighbors_up(0) == 0; }, 10s, 1ms));
}

TEST_CASE("IS-IS: neighbours wait for a planned restart although a Hello is lost") {
    Domain domain(sim::chain(2));
    domain.run_for(5s);
    size_t hellos = 0;
    domain.set_tap([&](size_t sender, underlay::Packet& packet) {
        return sender != 0 || !parse_pdu(packet.payload)->is_hello() || ++hellos > 1;
    });
    domain.stop(0, true);
    domain.run_for(30s);
    CHECK(domain.neighbors_up(1) == 1);
}

}  // namespace bierd::isis::testing
