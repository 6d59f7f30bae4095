#include "ospf/domain.h"

namespace bierd::ospf::test {
namespace {

void disturb(Domain& domain, sim::Random& random) {
    const size_t router = random.below(domain.size());
    const size_t wire = random.below(domain.blueprint().wires.size());
    switch (random.below(9)) {
        case 0: return domain.set_up(wire, false);
        case 1: return domain.set_silent(wire, true);
        case 2: return domain.crash(router);
        case 3: return domain.start(router, random.chance(0.5));
        case 4: return domain.partition({router, random.below(domain.size()), random.below(domain.size())});
        case 5:
            return domain.advertise(router, [&](auto& advertisement) {
                advertisement.encapsulations[0].first_id = bier::BiftId(16 + random.below(100'000));
            });
        case 6:
            if (domain.is_running(router)) domain.withdraw(router);
            return;
        case 7:
            if (domain.is_running(router)) domain.stop_for_restart(router);
            return;
        default: return domain.partition({});
    }
}

void heal(Domain& domain, sim::Random& random) {
    domain.partition({});
    for (size_t wire = 0; wire < domain.blueprint().wires.size(); ++wire) {
        domain.set_up(wire, true);
        domain.set_silent(wire, false);
    }
    for (size_t router = 0; router < domain.size(); ++router) {
        if (!domain.is_running(router)) domain.start(router, random.chance(0.5));
    }
}

/// Storms of faults in bad weather. After each the network must converge, first as it is and then healed.
void weather_storms(const Flavour& flavour, uint64_t seed, int storms) {
    CAPTURE(flavour, seed);
    sim::Random random(seed);
    Domain domain(flavour, sim::random_blueprint(seed, {.routers = 7, .extra_links = 2, .lans = 1}), seed);
    domain.configure_all_interfaces([](auto& interface) {
        interface.hello_interval = 40s;
        interface.dead_interval = 160s;
    });
    domain.start_all();
    for (int storm = 0; storm < storms; ++storm) {
        CAPTURE(storm);
        domain.set_weather({.loss = 0.1, .duplication = 0.03, .jitter = 30ms});
        for (int fault = 0; fault < 6; ++fault) {
            domain.run_for(std::chrono::milliseconds(random.below(random.chance(0.5) ? 200 : 300'000)));
            disturb(domain, random);
        }
        domain.set_weather({.jitter = 3ms});
        REQUIRE(domain.converge(800s, 100s) == no_fault);
        heal(domain, random);
        REQUIRE(domain.converge(800s, 100s) == no_fault);
        domain.run_for(25min);
    }
    // A refresh may be waiting for its retransmission.
    CHECK(domain.converge(10s) == no_fault);
}

}  // namespace

TEST_CASE("OSPF: through hours of loss, reordering, restarts and partitions, every BIFT matches the oracle") {
    weather_storms(version_2, 1, 3);
    weather_storms(version_3, 2, 3);
    weather_storms(version_3_ipv4_full, 3, 1);
}

// Hidden, since it takes minutes: ospf_test "[soak]"
TEST_CASE("OSPF: the same storms with many seeds", "[.soak]") {
    const std::array flavours{version_2, version_3, version_2, version_3_full, version_3_ipv4};
    const uint64_t seed = GENERATE(range(100, 160));
    weather_storms(flavours.at(seed % flavours.size()), seed, 3);
}

TEST_CASE("OSPF: routers without BIER are tunnelled through as the oracle says") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::random_blueprint(5, {.routers = 10, .extra_links = 3}));
    for (const size_t router : {1, 4, 5}) domain.announce(router, {});
    domain.start_all();
    CHECK(domain.converge(20s, 2500ms) == no_fault);
}

}  // namespace bierd::ospf::test
