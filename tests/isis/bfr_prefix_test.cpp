// Whose a BFR-prefix is, and where BIER packets for it go, when the unicast route alone does not tell.
#include "isis/domain.h"

namespace bierd::isis::testing {

namespace {

void take_bfr_prefix(Domain& domain, size_t router, size_t from) {
    auto announcements = domain.router(router).announcements;
    announcements.at(0).prefix = domain.router(from).announcements.at(0).prefix;
    domain.announce(router, announcements);
}

}  // namespace

TEST_CASE("IS-IS: a neighbour that advertises a BFR-prefix as its peer address does not hide the BFR") {
    Domain domain(sim::chain(4), [](size_t router, Settings& settings) {
        settings.levels = std::array{Levels::one, Levels::one, Levels::both, Levels::two}.at(router);
        settings.interfaces["lo"].passive = true;
    });
    domain.run_for(3s);
    // A fragment of router 1 with 10.255.0.1/32, at the link's metric.
    domain.crash(1);
    const Bytes stub = test::hex("8709 0000000a 20 0aff0001");
    domain.forge(1, 2, encode_lsp(Level::one, {{1200, lsp_of(1, 1), 1}}, stub, {}));
    domain.run_for(1s);
    CHECK(domain.route(3, 0).value().metric == 30);
    for (const size_t router : {2, 3}) {
        const bier::Bifts bifts = sim::compile_bifts(domain, router, bier::Protocol::isis);
        const bier::Entry* entry = bifts.find(bier::BfrId(1));
        REQUIRE(entry != nullptr);
        CHECK(bifts.next_hops.at(bifts.paths_of(*entry).at(0).primary).bfr_nbr ==
              domain.router(router - 1).loopback(Family::ipv4));
        CHECK(domain.problems(router).empty());
    }
    const underlay::Reach reach = domain.view(2)->reach.at(0);
    CHECK(reach.exits == reach.identities);
}

TEST_CASE("IS-IS: a BFR-prefix of two routers in a level is named there, until one gives it up") {
    Domain domain(sim::chain(3));
    if (GENERATE(false, true)) {
        domain.announce(2, domain.router(0).announcements);
    } else {
        take_bfr_prefix(domain, 2, 0);
    }
    domain.run_for(3s);
    for (const size_t router : {0, 1, 2}) {
        REQUIRE(domain.problems(router) == Kinds{"duplicate-bfr-prefix"});
        CHECK(domain.isis(router).problems(domain.now())[0].message.contains(
            "0000.0000.0001 and 0000.0000.0003"));
    }
    domain.crash(2);
    domain.run_for(6s);
    CHECK(domain.problems(0).empty());
}

TEST_CASE("IS-IS: a BFR-prefix of two routers in different areas is named by the border routers") {
    Domain domain(sim::chain(4), [](size_t router, Settings& settings) {
        settings.levels = router % 3 == 0 ? Levels::one : Levels::both;
        settings.areas = {area(1 + router / 2)};
    });
    take_bfr_prefix(domain, 3, 0);
    domain.run_for(3s);
    for (const size_t router : {1, 2}) CHECK(domain.problems(router) == Kinds{"duplicate-bfr-prefix"});
}

TEST_CASE("IS-IS: a BFR-prefix that two border routers leak is no duplicate") {
    Domain domain(sim::ring(4), [](size_t router, Settings& settings) {
        settings.levels = std::array{Levels::one, Levels::both, Levels::two, Levels::both}.at(router);
    });
    domain.run_for(3s);
    CHECK(domain.view(2)->announcements.size() == 3);
    for (size_t router = 0; router < 4; ++router) CHECK(domain.problems(router).empty());
}

}  // namespace bierd::isis::testing
