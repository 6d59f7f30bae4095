#include <deque>

#include "bgp/fabric.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::bgp::simulation {
namespace {

using Deliveries = std::map<size_t, std::vector<unsigned>>;

/// One copy for each BFR that the cables reach, by a shortest path.
Deliveries expected_from(const Fabric& fabric, size_t ingress) {
    Deliveries expected{{ingress, {0}}};
    for (std::deque<size_t> queue{ingress}; !queue.empty(); queue.pop_front()) {
        for (const Fabric::Cable& cable : fabric.cables) {
            for (const size_t side : {0, 1}) {
                if (!cable.up || cable.ends[side] != queue.front() || expected.contains(cable.ends[1 - side]))
                    continue;
                expected[cable.ends[1 - side]] = {expected[queue.front()].front() + 1};
                queue.push_back(cable.ends[1 - side]);
            }
        }
    }
    std::erase_if(expected, [&](const auto& entry) { return !fabric.routers[entry.first].sub_domain; });
    return expected;
}

void require_exact_delivery(Fabric& fabric) {
    for (size_t ingress = 0; ingress < fabric.routers.size(); ++ingress) {
        if (!fabric.routers[ingress].sub_domain) continue;
        CAPTURE(ingress);
        REQUIRE(fabric.deliveries(ingress, fabric.random() % 1000) == expected_from(fabric, ingress));
    }
}

/// Some BFR-prefixes are the router id, some another IPv4 address, and some fabrics are IPv6.
IpAddress random_bfr_prefix(Fabric& fabric, uint32_t seed) {
    const size_t number = fabric.routers.size() + 1;
    if (seed % 3 == 0) return test::ip(fmt::format("2001:db8::{}", number));
    return test::ip(fmt::format("{}.{}", fabric.random() % 2 == 0 ? "192.0.2" : "203.0.113", number));
}

void start_all(Fabric& fabric) {
    for (size_t router = 0; router < fabric.routers.size(); ++router) fabric.start(router, false);
    fabric.run(35s);
}

/// A ring with chords, each router in its own AS, and a quarter of them without BIER.
void build_mesh(Fabric& fabric, uint32_t seed, size_t size) {
    for (uint32_t router = 0; router < size; ++router) {
        fabric.add_router(65530 + router, fabric.random() % 4 != 0, random_bfr_prefix(fabric, seed));
    }
    for (size_t router = 0; router < size; ++router) fabric.add_cable(router, (router + 1) % size);
    for (size_t chord = 0; chord < size / 2; ++chord) {
        const size_t from = fabric.random() % size;
        fabric.add_cable(from, (from + 1 + fabric.random() % (size - 1)) % size);
    }
}

TEST_CASE("BGP simulation: EBGP meshes deliver once by shortest paths, through cuts and crashes") {
    const uint32_t seed = GENERATE(range(1, 7));
    CAPTURE(seed);
    Fabric fabric(seed);
    build_mesh(fabric, seed, 8);
    start_all(fabric);
    require_exact_delivery(fabric);
    for (int round = 0; round < 3; ++round) {
        CAPTURE(round);
        const size_t victim = fabric.random() % fabric.routers.size();
        fabric.kill(victim);
        for (int change = 0; change < 4; ++change) {
            fabric.set_cable(fabric.random() % fabric.cables.size(), fabric.random() % 2 == 0);
            fabric.run(std::chrono::milliseconds(fabric.random() % 60));
        }
        fabric.start(victim, fabric.random() % 2 == 0);
        fabric.run(40s);
        require_exact_delivery(fabric);
    }
}

TEST_CASE("BGP simulation: no table along the way loses a packet while a router restarts") {
    const uint32_t seed = GENERATE(range(11, 14));
    CAPTURE(seed);
    Fabric fabric(seed);
    build_mesh(fabric, seed, 6);
    start_all(fabric);
    size_t commits = 0;
    fabric.on_commit = [&] {
        ++commits;
        require_exact_delivery(fabric);
    };
    for (size_t router = 0; router < fabric.routers.size(); ++router) {
        fabric.kill(router);
        fabric.run(std::chrono::milliseconds(fabric.random() % 5000));
        fabric.start(router, true);
        fabric.run(10s);
        REQUIRE(fabric.routers[router].engine->is_synchronised());
    }
    CHECK(commits >= fabric.routers.size());
}

TEST_CASE("BGP simulation: two reflectors serve an IBGP fabric, with BIER or without") {
    const uint32_t seed = GENERATE(range(21, 25));
    CAPTURE(seed);
    Fabric fabric(seed);
    for (size_t router = 0; router < 6; ++router) {
        fabric.add_router(65001, router >= 2 || seed % 2 == 0, random_bfr_prefix(fabric, seed));
    }
    for (const size_t reflector : {0, 1}) {
        for (size_t client = 2; client < 6; ++client)
            fabric.add_cable(reflector, client).route_reflector_client = true;
    }
    fabric.add_cable(0, 1);
    start_all(fabric);
    require_exact_delivery(fabric);
    fabric.set_cable(fabric.random() % 8, false);
    fabric.run(5s);
    require_exact_delivery(fabric);
}

}  // namespace
}  // namespace bierd::bgp::simulation
