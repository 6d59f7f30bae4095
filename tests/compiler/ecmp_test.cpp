#include <set>

#include "compiler/domain.h"
#include "support/catch.h"

using namespace bierd;
using namespace bierd::test;

namespace {

/// Figure 6 of RFC 8279. A to F are routers 0 to 5.
Domain figure_6(bier::EcmpMode mode) {
    Domain domain(sim::Blueprint().link(0, 1).link(1, 2).link(2, 3).link(1, 4).link(2, 5).link(4, 5));
    const std::vector<uint16_t> ids = {4, 0, 0, 1, 3, 2};
    for (size_t router = 0; router < ids.size(); ++router) {
        domain.routers[router]->bfr_id = bier::BfrId(ids[router]);
        domain.routers[router]->ecmp = mode;
    }
    domain.compile();
    return domain;
}

Gateway gateway_for(const bier::Bifts& bifts, const std::vector<unsigned>& positions, uint32_t entropy) {
    bier::BitString bits;
    for (const unsigned position : positions) bits.set(position);
    for (const auto& copy : bier::replicate(bifts, 0, bits, entropy).copies) {
        if (copy.bits.test(positions.back())) return copy.next_hop.gateway;
    }
    return {};
}

}  // namespace

TEST_CASE("RFC 8279 §6.7.1: a packet for both D and F goes through C") {
    const Domain domain = figure_6(bier::EcmpMode::non_deterministic);
    std::set<IpAddress> for_f_alone;
    for (uint32_t entropy = 0; entropy < 32; ++entropy) {
        CHECK(gateway_for(domain.bifts(1), {1, 2}, entropy).address == Domain::address_of(2));
        for_f_alone.insert(gateway_for(domain.bifts(1), {2}, entropy).address);
    }
    CHECK(for_f_alone.size() == 2);
}

TEST_CASE("RFC 8279 §6.7.2: the path to F depends on the entropy alone") {
    const Domain domain = figure_6(bier::EcmpMode::deterministic);
    for (uint32_t entropy = 0; entropy < 32; ++entropy)
        CHECK(gateway_for(domain.bifts(1), {1, 2}, entropy) == gateway_for(domain.bifts(1), {2}, entropy));
}

TEST_CASE("flows spread evenly over parallel links, and successive hops choose independently") {
    Domain domain(sim::Blueprint()
                      .link(0, 1)
                      .link(0, 1)
                      .link(0, 1)
                      .link(1, 2)
                      .link(1, 2)
                      .link(1, 2)
                      .link(0, 3)
                      .link(0, 3)
                      .link(0, 3)
                      .link(0, 3));
    domain.compile();
    CHECK(bier::plane_count(domain.bifts(0), 0) == 12);
    std::map<std::pair<Gateway, Gateway>, int> pairs;
    for (uint32_t entropy = 0; entropy < 2700; ++entropy)
        ++pairs[{gateway_for(domain.bifts(0), {3}, entropy), gateway_for(domain.bifts(1), {3}, entropy)}];
    CHECK(pairs.size() == 9);
    for (const auto& [links, flows] : pairs) CHECK(std::abs(flows - 300) < 60);
}
