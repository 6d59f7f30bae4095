#include "ospf/domain.h"

namespace bierd::ospf::test {
namespace {

/// On the LAN, 3 is DR, 2 is BDR and 1 is neither. 1 and 3 are border routers.
sim::Blueprint restart_blueprint() {
    return sim::Blueprint{6}.link(0, 1, 10, 1).lan({1, 2, 3}).link(3, 4, 10, 2).link(2, 5).link(1, 5);
}

std::vector<std::shared_ptr<const underlay::View>> views_of(const Domain& domain) {
    std::vector<std::shared_ptr<const underlay::View>> views;
    views.reserve(domain.size());
    for (size_t router = 0; router < domain.size(); ++router) views.push_back(domain.view(router));
    return views;
}

bool is_helping(Domain& domain, size_t router) {
    return std::ranges::any_of(domain.engine(router).neighbors(), [](const auto& neighbor) {
        return text_of(neighbor.details, "restarting") == "true";
    });
}

}  // namespace

TEST_CASE("RFC 3623 §2: no other router notices a graceful restart, planned or not, in any role") {
    const Flavour flavour = GENERATE(version_2, version_3, version_3_ipv4_full);
    Domain domain(flavour, restart_blueprint());
    domain.bring_up();
    domain.run_for(1s);
    for (const bool planned : {true, false}) {
        for (const size_t router : {0, 1, 2, 3}) {
            CAPTURE(flavour, planned, router);
            const auto before = views_of(domain);
            if (planned) {
                domain.stop_planned(router);
                domain.run_for(4500ms);
            }
            domain.start(router, true);
            CHECK_FALSE(domain.engine(router).is_synchronised());
            REQUIRE(domain.run_until([&] { return domain.engine(router).is_synchronised(); }, 1500ms, 1ms));
            CHECK(domain.view(router)->routes == before[router]->routes);
            CHECK(domain.view(router)->announcements == before[router]->announcements);

            REQUIRE(domain.converge() == no_fault);
            auto after = views_of(domain);
            after[router] = before[router];
            CHECK(after == before);
        }
    }
}

// BIRD runs SPF up to a second after a grace-LSA, and then needs a point-to-point neighbour to be Full.
TEST_CASE("OSPF: a point-to-point helper stays Full, and hears us, for a second after our grace-LSA") {
    FOR_BOTH_VERSIONS(flavour);
    const bool planned = GENERATE(true, false);
    // These put the helper's next Hello inside that second, and beyond it.
    const auto hello_interval = GENERATE(1s, 10s);
    CAPTURE(planned, hello_interval);
    Domain domain(flavour, sim::chain(2));
    domain.configure_all_interfaces([&](InterfaceSettings& interface) {
        interface.hello_interval = hello_interval;
        interface.dead_interval = 4 * hello_interval;
    });
    domain.bring_up();
    domain.run_for(2s);
    if (planned) domain.stop_planned(0);
    domain.run_for(200ms);

    const auto version = make_version(flavour.protocol, {});
    bool greeted = false;
    domain.set_tap([&](size_t sender, const underlay::Packet& packet) {
        greeted |= sender == 0 && version->open(packet.payload).value().type == PacketType::hello;
        return true;
    });
    domain.start(0, true);
    domain.run_for(3ms);
    CHECK(greeted);
    CHECK(is_helping(domain, 1));
    REQUIRE(domain.state(1, 0) == "Full");
    CHECK_FALSE(domain.run_until([&] { return domain.state(1, 0) != "Full"; }, 1s, 1ms));
    CHECK(domain.run_until([&] { return domain.engine(0).is_synchronised(); }, 200ms, 1ms));
    CHECK(domain.converge() == no_fault);
}

TEST_CASE("RFC 3623 §3.2: a helper stops when the topology changes or the grace period ends") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::ring(4));
    domain.configure(0, [](Settings& settings) { settings.graceful_restart.grace_period = 10s; });
    domain.bring_up();
    domain.stop_planned(0);
    domain.run_for(6s);
    CHECK(is_helping(domain, 1));
    CHECK(domain.route(2, domain.loopback(0)));
    if (GENERATE(true, false)) {
        domain.configure(2, 1, [](auto& interface) { interface.cost = 11; });
        domain.run_for(500ms);
    } else {
        domain.run_for(4500ms);
    }
    CHECK_FALSE(is_helping(domain, 1));
    CHECK_FALSE(domain.route(2, domain.loopback(0)));
}

TEST_CASE("RFC 3623 §2.2: a restart ends early, and the network converges, when help fails") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::Blueprint{4}.link(0, 1).lan({0, 2, 3}).link(1, 2));
    domain.bring_up();
    SECTION("a neighbour does not help") {
        domain.configure(1, [](Settings& settings) { settings.graceful_restart.helper = false; });
        domain.stop_planned(0);
        CHECK_FALSE(is_helping(domain, 1));
    }
    SECTION("the neighbours have given up") {
        domain.crash(0);
        domain.run_for(10s);
    }
    SECTION("the neighbours are gone") {
        for (size_t router = 0; router < 4; ++router) domain.crash(router);
    }
    SECTION("a neighbour restarts too") {
        domain.start(1, true);
    }
    domain.start(0, true);
    CHECK(domain.run_until([&] { return domain.engine(0).is_synchronised(); }, 4s));
    CHECK(domain.converge(15s) == no_fault);
}

TEST_CASE("RFC 3623 §5: unplanned graceful restart can be turned off") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(2));
    domain.configure(0, [](Settings& settings) { settings.graceful_restart.unplanned = false; });
    domain.bring_up();
    domain.start(0, true);
    domain.run_for(1ms);
    CHECK_FALSE(is_helping(domain, 1));
    CHECK(domain.state(1, 0) == "Init");

    REQUIRE(domain.converge() == no_fault);
    domain.stop_planned(0);
    domain.start(0, true);
    domain.run_for(500ms);
    CHECK(domain.state(1, 0) == "Full");
    CHECK(is_helping(domain, 1));
}

TEST_CASE("OSPF: the saved record keeps its released form, and its clock never goes back") {
    const Time now{1h};
    const auto record_after = [&](const std::string& saved, bool planned) {
        Engine engine(bier::Protocol::ospfv3, {}, {.saved = {{"ospfv3", saved}}, .calendar_offset = 5s}, now);
        if (planned) engine.announce_restart(now);
        const std::string record = engine.take_state_changes().at("ospfv3").value();
        CHECK(engine.take_state_changes().empty());
        return record;
    };
    CHECK(record_after("", false) == "5000000000 0\n");
    CHECK(record_after("1000000000 1\n", false) == "5000000000 0\n");
    CHECK(record_after("7000000000 0\n", true) == "8000000000 1\n");
}

}  // namespace bierd::ospf::test
