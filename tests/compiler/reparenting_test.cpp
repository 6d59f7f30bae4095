#include "compiler/domain.h"
#include "support/catch.h"

using namespace bierd;
using namespace bierd::test;
using bier::EncapsulationType;
using Ways = std::vector<std::string>;

namespace {

/// 0 - 1 - 2 - {3, 4}, and 4 - 5.
Domain fork_of_six() {
    return Domain(sim::Blueprint().link(0, 1).link(1, 2).link(2, 3).link(2, 4).link(4, 5));
}

std::vector<size_t> receivers_of(const Journey& journey) {
    std::vector<size_t> all;
    for (const auto& [router, copies] : journey.arrivals) all.insert(all.end(), copies.size(), router);
    return all;
}

void give_random_roles(Domain& domain, std::mt19937& random) {
    const bool simple = random() % 4 == 0;
    for (size_t router = 0; router < domain.routers.size(); ++router) {
        bier::SubDomain& own = *domain.routers[router];
        own.bfr_id = bier::BfrId(random() % 4 == 0 ? 0 : 1 + router + 16 * (random() % 16));
        own.reparenting = simple ? bier::Reparenting::simple : bier::Reparenting::full;
        own.ecmp = random() % 3 == 0 ? bier::EcmpMode::non_deterministic : bier::EcmpMode::deterministic;
        own.encapsulations.clear();
        while (own.encapsulations.empty()) {
            for (const unsigned bits : {64, 256}) {
                for (const auto type : {EncapsulationType::mpls, EncapsulationType::non_mpls}) {
                    // A transit router may be short of sets.
                    const uint8_t max_si = own.bfr_id == bier::no_bfr_id ? random() % 4 : 3;
                    if (random() % 2 == 0)
                        own.encapsulations.push_back(Domain::range(router, bits, type, max_si));
                }
            }
        }
        std::ranges::shuffle(own.encapsulations, random);
        if (random() % 4 == 0) domain.routers[router].reset();
    }
}

}  // namespace

TEST_CASE("RFC 8279 §6.9: the children of non-BFRs are re-parented, repeatedly") {
    Domain domain = fork_of_six();
    domain.routers[1] = domain.routers[2] = std::nullopt;
    domain.compile();
    CHECK(domain.ways(0, 3) == Ways{"mpls-in-udp to 3 by wire 0"});
    CHECK(domain.ways(0, 5) == Ways{"mpls-in-udp to 4 by wire 0"});
    CHECK(domain.send(0, {3, 4, 5}).tunnelled == 2);

    domain.routers[0]->reparenting = bier::Reparenting::simple;
    domain.routers[0]->tunnel = bier::TunnelStyle::gre;
    domain.compile();
    CHECK(domain.ways(0, 5) == Ways{"gre to 5 by wire 0"});
}

TEST_CASE("a router that is ignored, or shares no type with us, counts as a non-BFR") {
    Domain domain = fork_of_six();
    SECTION("another BAR") {
        domain.routers[1]->bar = 1;
    }
    SECTION("another type") {
        domain.routers[1]->encapsulations = {Domain::range(1, 256, EncapsulationType::non_mpls)};
    }
    SECTION("RFC 8279 §6.10.2, option 3: another BSL") {
        domain.routers[1]->encapsulations = {Domain::range(1, 512)};
    }
    SECTION("it stops advertising BIER") {
        domain.routers[1].reset();
    }
    domain.compile();
    CHECK(domain.ways(0, 5) == Ways{"mpls-in-udp to 2 by wire 0"});
}

TEST_CASE("RFC 8279 §6.10.2, option 1: bits for a next hop without the BSL are discarded") {
    Domain domain = fork_of_six();
    domain.routers[4]->encapsulations = {Domain::range(4, 512)};
    domain.routers[2]->bsl_mismatch = bier::BslMismatch::discard;
    domain.compile();
    CHECK(receivers_of(domain.send(0, {3, 5})) == std::vector<size_t>{3});
}

TEST_CASE("RFC 8279 §6.10.1: the ingress goes on or falls back, and never discards") {
    Domain domain = fork_of_six();
    for (size_t router : {0, 2, 3, 4, 5})
        domain.routers[router]->encapsulations = {Domain::range(router, 512), Domain::range(router, 256)};
    domain.compile();
    CHECK(domain.bifts(0, 512).imposes);
    CHECK(receivers_of(domain.send(0, {3, 5})) == std::vector<size_t>{3, 5});

    domain.routers[0]->fallback_bsl = bier::Bsl::of_bits(256);
    domain.compile();
    CHECK(domain.bifts(0, 256).imposes);
    CHECK(receivers_of(domain.send(0, {1, 5})) == std::vector<size_t>{1, 5});
}

TEST_CASE("RFC 8279 §6.10.3: every BFER is reachable at each step of a BSL migration") {
    Domain domain(sim::random_blueprint(3, {.routers = 8}));
    const std::vector<size_t> everyone = {0, 1, 2, 3, 4, 5, 6, 7};
    for (const std::vector<unsigned>& stage : {std::vector<unsigned>{256, 1024}, {1024, 256}, {1024}}) {
        for (const size_t changed : everyone) {
            domain.routers[changed]->encapsulations.clear();
            for (const unsigned bits : stage)
                domain.routers[changed]->encapsulations.push_back(Domain::range(changed, bits));
            domain.compile();
            for (const size_t from : everyone) REQUIRE(receivers_of(domain.send(from, everyone)) == everyone);
        }
    }
}

TEST_CASE("RFC 8279 §5: a duplicate BFR-id is in no BIFT, but its routers still carry others") {
    Domain domain = fork_of_six();
    domain.routers[2]->bfr_id = domain.routers[3]->bfr_id;
    domain.compile();
    CHECK(domain.bifts(0).find(domain.routers[3]->bfr_id) == nullptr);
    CHECK(domain.bifts(3).own_id == bier::no_bfr_id);
    CHECK(domain.ways(1, 5) == Ways{"mpls to 2 by wire 1"});
}

TEST_CASE("where the tree ends at an ABR, the tunnel goes to the first BFR known, or else to the BFER") {
    Domain domain = fork_of_six();
    domain.routers[2].reset();
    const auto far_end = [&] {
        underlay::View view = domain.view_of(0);
        view.reach.back() = {.exits = {{0, 2}}};
        const bier::Bifts bifts = domain.tables_of(0, view).at(0);
        const bier::NextHop& hop = bifts.next_hops[bifts.paths_of(bifts.entries.back()).at(0).primary];
        return std::pair(hop.bfr_nbr, hop.tunnel.has_value());
    };
    CHECK(far_end() == std::pair(Domain::address_of(1), false));
    domain.routers[1].reset();
    CHECK(far_end() == std::pair(Domain::address_of(5), true));
}

TEST_CASE("on seeded graphs each addressed BFER gets one copy by a shortest path, and nobody else gets one") {
    size_t delivered = 0;
    size_t tunnelled = 0;
    for (uint64_t seed = 0; seed < 2000; ++seed) {
        CAPTURE(seed);
        std::mt19937 random(seed);
        Domain domain(sim::random_blueprint(
            seed, {.routers = 5 + seed % 6, .extra_links = seed % 7, .lans = seed % 3, .highest_cost = 3}));
        give_random_roles(domain, random);
        const auto is_bfer = [](const auto& own) { return own && own->bfr_id != bier::no_bfr_id; };
        const size_t from = std::ranges::find_if(domain.routers, is_bfer) - domain.routers.begin();
        if (from == domain.routers.size()) continue;
        domain.compile();

        std::vector<size_t> addressed;
        std::map<size_t, std::vector<underlay::Cost>> expected;
        for (size_t to = 0; to < domain.routers.size(); ++to) {
            const bier::Bsl bsl = domain.routers[from]->encapsulations.front().bsl;
            if (!is_bfer(domain.routers[to]) || random() % 4 == 0) continue;
            addressed.push_back(to);
            if (std::ranges::count(domain.routers[to]->encapsulations, bsl, &bier::Encapsulation::bsl) > 0)
                expected[to] = {domain.distance(from, to)};
        }
        const Journey journey = domain.send(from, addressed, random() & 0xfffff);
        REQUIRE(journey.arrivals == expected);
        delivered += expected.size();
        tunnelled += journey.tunnelled;
    }
    CHECK(delivered > 4000);
    CHECK(tunnelled > 1000);
}

TEST_CASE("two sub-domains with two BSLs each have four tables") {
    const Domain domain(sim::chain(2));
    underlay::View view = domain.view_of(0);
    bier::SubDomain own = *domain.routers[0];
    own.encapsulations = {Domain::range(0, 64), Domain::range(0, 256)};
    view.announcements[0].advertisements = {
        {.bfr_id = bier::BfrId(2), .encapsulations = {Domain::range(1, 64), Domain::range(1, 256)}},
        {.sub_domain = bier::SubDomainId(1),
         .bfr_id = bier::BfrId(7),
         .encapsulations = {Domain::range(2, 64), Domain::range(2, 256)}}};
    const auto bfrs = bier::validate(bier::Protocol::ospfv2, view.announcements, {});
    Ways tables;
    for (own.id = {}; own.id.value < 2; ++own.id.value) {
        for (const bier::Bifts& bifts : compiler::compile(own, view, bfrs)) {
            tables.push_back(fmt::format("{}/{}: {} by {}", bifts.sub_domain, bifts.bsl,
                                         bifts.entries.back().bfr_id, bifts.next_hops.at(0).first_id));
        }
    }
    CHECK(tables == Ways{"0/64: 2 by 2100", "0/256: 2 by 2300", "1/64: 7 by 3100", "1/256: 7 by 3300"});
}
