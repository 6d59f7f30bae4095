#include "isis/domain.h"

namespace bierd::isis::testing {

TEST_CASE("IS-IS: random networks with non-BFRs follow the oracle through loss, failures and partitions") {
    const uint64_t seed = GENERATE(range(1, 5));
    CAPTURE(seed);
    const Family family = seed % 2 == 0 ? Family::ipv4 : Family::ipv6;
    const Levels levels = std::array{Levels::one, Levels::two, Levels::both}.at(seed % 3);
    const auto adjust = [&](size_t, Settings& settings) {
        settings.levels = levels;
        settings.interfaces["lo"] = {.passive = true, .metric = 0};
        settings.families = {family == Family::ipv4, family == Family::ipv6};
    };
    Domain domain(sim::random_blueprint(seed, {.routers = 10, .extra_links = 6}), adjust, seed);
    sim::Random random(seed);
    domain.announce_all(family);
    for (int count = 0; count < 3; ++count) domain.announce(random.below(domain.size()), {});
    domain.set_weather({.loss = 0.1, .duplication = 0.05, .jitter = 30ms});
    REQUIRE(domain.converge(family) == no_fault);

    const size_t wire = random.below(domain.blueprint().wires.size());
    const size_t router = random.below(domain.size());
    const std::vector<std::function<void()>> events{
        [&] { domain.set_up(wire, false); },    [&] { domain.crash(router); },
        [&] { domain.partition({0, 1, 2}); },   [&] { domain.set_up(wire, true); },
        [&] { domain.start(router); },          [&] { domain.partition({}); },
        [&] { domain.set_silent(wire, true); }, [&] { domain.set_silent(wire, false); }};
    for (size_t step = 0; step < events.size(); ++step) {
        CAPTURE(step);
        events[step]();
        REQUIRE(domain.converge(family) == no_fault);
    }
    CHECK(domain.run_until([&] { return domain.databases_agree(); }, 60s, 2s));
}

namespace {

void converge_many(size_t routers) {
    const auto adjust = [](size_t, Settings& settings) {
        settings.families.ipv6 = false;
        settings.spf_delays.short_delay = settings.spf_delays.long_delay = 1s;
    };
    Domain domain(
        sim::random_blueprint(1, {.routers = routers, .extra_links = routers / 4, .lans = routers / 20}),
        adjust);
    REQUIRE(domain.converge() == no_fault);
    domain.set_up(0, false);
    CHECK(domain.converge() == no_fault);
}

}  // namespace

TEST_CASE("IS-IS: 40 routers follow the oracle") {
    converge_many(40);
}

TEST_CASE("IS-IS: 1,000 routers follow the oracle", "[.][large]") {
    converge_many(1000);
}

}  // namespace bierd::isis::testing
