// What the router needs of BGP to withhold a BFR-id that is taken (RFC 8279 §5).
#include "bgp/fabric.h"
#include "bgp/rig.h"

namespace bierd::bgp::rig {
namespace {

TEST_CASE("BGP: other routers are known once a neighbour's first table is in the view") {
    Rig rig(external_neighbors(2));
    rig.run(1min);
    CHECK(!rig.engine.knows_other_routers());
    const bool promises_end_of_rib = GENERATE(false, true);
    rig.bring_up(1, promises_end_of_rib ? restartable : ipv4_only);
    rig.announce(1, "192.0.2.11", bier_attribute("0001 000c 00 0001 00  0002 0004 00 3007d0"));
    CHECK(!rig.engine.knows_other_routers());

    SECTION("which End-of-RIB ends") {
        rig.update(1, "", "");
    }
    SECTION("or else time") {
        rig.run(2s);
        CHECK(rig.engine.knows_other_routers() == !promises_end_of_rib);
        rig.run(30s);
    }
    CHECK(rig.engine.knows_other_routers());
    CHECK(rig.engine.view()->announcements.size() == 1);

    rig.send(rig.current.at(1), MessageType::notification, "0602");
    CHECK(!rig.engine.knows_other_routers());
}

TEST_CASE("BGP: two new routers do not wait for each other, and then claim their BFR-ids") {
    const bool restarting = GENERATE(false, true);
    simulation::Fabric fabric(1);
    fabric.add_router(65001, true, ip("192.0.2.1"));
    fabric.add_router(65002, true, ip("192.0.2.2"));
    fabric.add_cable(0, 1);
    for (const size_t router : {0, 1}) {
        fabric.routers[router].sub_domain->bfr_id = bier::no_bfr_id;
        fabric.start(router, restarting);
    }
    fabric.run(10s);
    CHECK(fabric.routers[0].engine->knows_other_routers());
    CHECK(fabric.routers[1].engine->knows_other_routers());
    CHECK(fabric.deliveries(0, 0).empty());

    fabric.set_bfr_id(1, bier::BfrId(2));
    fabric.run(1s);
    CHECK(fabric.deliveries(0, 0).contains(1));
    fabric.set_bfr_id(1, bier::no_bfr_id);
    fabric.run(1s);
    CHECK(fabric.deliveries(0, 0).empty());
}

}  // namespace
}  // namespace bierd::bgp::rig
