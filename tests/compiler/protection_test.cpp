#include "compiler/domain.h"
#include "compiler/pacing.h"
#include "compiler/transition.h"
#include "support/catch.h"

using namespace bierd;
using namespace bierd::test;

namespace {

struct Coverage {
    size_t affected = 0;
    size_t protected_ones = 0;
};

/// Fails one thing, and sends from each router next to it to all others.
void check_failure(const Domain& domain, const Failure& failure, Coverage& coverage) {
    std::vector<size_t> bfers;
    for (size_t router = 0; router < domain.routers.size(); ++router) {
        if (domain.routers[router] && router != failure.router) bfers.push_back(router);
    }
    for (const size_t from : bfers) {
        const bier::Bifts& bifts = domain.bifts(from);
        const auto is_cut = [&](const bier::NextHop& hop) { return domain.cuts(failure, hop.gateway); };
        if (std::ranges::none_of(bifts.next_hops, is_cut)) continue;
        const uint32_t entropy = from;
        Journey journey = domain.send(from, bfers, entropy, failure);

        bier::BitString all;
        for (const size_t to : bfers) all.set(to + 1);
        for (const auto& copy : bier::replicate(bifts, 0, all, entropy).copies) {
            for (const unsigned id : copy.bits.positions()) {
                const size_t copies = journey.arrivals[id - 1].size();
                if (copies > 1) FAIL("BFER " << id << " got a duplicate from router " << from);
                if (!is_cut(copy.next_hop)) continue;
                const auto& paths = bifts.paths_of(*bifts.find(bier::BfrId(id)));
                const bier::Path& path = *std::ranges::find(
                    paths, copy.next_hop, [&](const bier::Path& p) { return bifts.next_hops[p.primary]; });
                // On a LAN, a backup covers our own port and the neighbour, not the switch.
                const bool reported = path.backup && (failure.router ? path.protects_node
                                                                     : !domain.plan.wires[*failure.wire].lan);
                if (reported && copies != 1)
                    FAIL("the protected BFER " << id << " got nothing from router " << from);
                if (failure.wire && domain.plan.wires[*failure.wire].lan) continue;
                ++coverage.affected;
                coverage.protected_ones += reported ? 1 : 0;
            }
        }
    }
}

std::pair<Coverage, Coverage> check_all_failures(Domain& domain) {
    domain.compile(compiler::Backups::with);
    Coverage links;
    Coverage routers;
    for (size_t wire = 0; wire < domain.plan.wires.size(); ++wire)
        check_failure(domain, {.wire = wire}, links);
    for (size_t router = 0; router < domain.plan.routers; ++router)
        check_failure(domain, {.router = router}, routers);
    return {links, routers};
}

}  // namespace

TEST_CASE("fast reroute: a ring is covered whole, by tunnels") {
    Domain domain(sim::ring(GENERATE(3, 4, 5, 6, 9)));
    const auto [links, routers] = check_all_failures(domain);
    CHECK(links.affected > 0);
    CHECK(links.protected_ones == links.affected);
    CHECK(routers.protected_ones == routers.affected);
}

TEST_CASE("fast reroute: a loop-free alternate takes no tunnel, and a chain has no backup") {
    Domain triangle(sim::ring(3));
    triangle.compile(compiler::Backups::with);
    const Journey journey = triangle.send(0, {1}, 0, {.wire = 0});
    CHECK(journey.arrivals.contains(1));
    CHECK(journey.tunnelled == 0);

    Domain chain(sim::chain(3));
    CHECK(check_all_failures(chain).first.protected_ones == 0);
}

TEST_CASE(
    "fast reroute: on seeded graphs each protected BFER gets one copy through any failure, and none gets "
    "two") {
    Coverage links;
    Coverage routers;
    for (uint64_t seed = 0; seed < 60; ++seed) {
        CAPTURE(seed);
        Domain domain(sim::random_blueprint(
            seed, {.routers = 7 + seed % 5, .extra_links = 3 + seed % 8, .lans = seed % 2}));
        if (seed % 3 == 0) domain.routers[2].reset();
        const auto [by_link, by_router] = check_all_failures(domain);
        links = {links.affected + by_link.affected, links.protected_ones + by_link.protected_ones};
        routers = {routers.affected + by_router.affected, routers.protected_ones + by_router.protected_ones};
    }
    fmt::print("Protected: {} of {} BFERs behind a failed link, {} of {} behind a failed router.\n",
               links.protected_ones, links.affected, routers.protected_ones, routers.affected);
    CHECK(links.protected_ones > links.affected * 3 / 4);
    CHECK(routers.protected_ones > routers.affected / 2);
}

TEST_CASE("fast reroute: a repair is kept while the rest of the table moves on") {
    Domain ring(sim::ring(5));
    const bier::Tables before = ring.tables_of(0, ring.view_of(0), compiler::Backups::with);
    CHECK(compiler::keep_backups(ring.tables_of(0, ring.view_of(0)), before) == before);

    Domain cut = ring;
    cut.plan.wires.pop_back();
    cut.routers[1]->encapsulations[0].first_id = bier::BiftId(77);
    const Gateway lost{IfIndex(5), Domain::address_of(4)};
    const underlay::View view = cut.view_of(0);
    const bier::Bifts held =
        compiler::keep_repairs(cut.tables_of(0, view), before, {lost}, {{{*cut.routers[0], view}}}).at(0);
    const auto path_to = [&](uint16_t id) { return held.paths_of(*held.find(bier::BfrId(id))).at(0); };
    CHECK(held.next_hops[path_to(5).primary].gateway == lost);
    CHECK(path_to(5).backup);
    CHECK(held.next_hops[path_to(2).primary].first_id == bier::BiftId(77));
}

TEST_CASE("when a link returns, routers change over in the order of their distance from it") {
    const Domain ring(sim::ring(8));
    Domain cut = ring;
    cut.plan.wires.pop_back();
    for (const unsigned router : {0, 1, 2})
        CHECK(compiler::rank_of_news(ring.view_of(router), cut.view_of(router)) == router);
    CHECK(compiler::rank_of_news(cut.view_of(2), ring.view_of(2)) == 0U);
    CHECK_FALSE(compiler::rank_of_news(ring.view_of(2), ring.view_of(2)));
}
