#include "router/claims.h"

#include "support/catch.h"
#include "support/hex.h"

namespace bierd::router {
namespace {

bier::SubDomain ours(uint8_t id, bier::Protocol underlay) {
    return {bier::SubDomainId(id), test::prefix("192.0.2.1/32"), bier::BfrId(7), underlay};
}

TEST_CASE("an advertisement that is ignored does not take our BFR-id") {
    const bier::SubDomain own = ours(0, bier::Protocol::ospfv2);
    const bier::Fault fault = GENERATE(bier::Fault::bar_mismatch, bier::Fault::duplicate_bfr_id);
    Claims claims({own}, {});
    claims.decide(own, {{{.prefix = test::prefix("192.0.2.2/32"),
                          .bfr_id = own.bfr_id,
                          .ignored = {{fault}},
                          .is_bfer = false}}});
    CHECK(claims.holds(own) == (fault == bier::Fault::bar_mismatch));
}

TEST_CASE("a record that lists only the ids under OSPF leaves the others advertised") {
    const std::vector own{ours(0, bier::Protocol::ospfv2), ours(1, bier::Protocol::ospfv3),
                          ours(2, bier::Protocol::isis)};
    Claims claims(own, {.restarting = true, .saved = {{"claims", "0 7\n"}}});
    CHECK(claims.holds(own[0]));
    CHECK(!claims.holds(own[1]));
    CHECK(claims.holds(own[2]));
    CHECK(claims.take_state_changes().at("claims") == "0 7\n2 7\nall underlays\n");

    CHECK(!Claims(own, {.restarting = true, .saved = {{"claims", "0 7\nall underlays\n"}}}).holds(own[2]));
}

}  // namespace
}  // namespace bierd::router
