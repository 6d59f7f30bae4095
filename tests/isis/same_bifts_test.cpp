#include "isis/domain.h"
#include "ospf/engine.h"

namespace bierd::isis::testing {

namespace {

sim::Network::Factory ospf_factory(bier::Protocol version) {
    return [version](const sim::Router& router, bool, Time now) {
        ospf::Settings settings;
        settings.interfaces["lo"].passive = true;
        for (const sim::Port& port : router.ports) {
            settings.interfaces[port.name] = {
                .network = port.lan ? ospf::NetworkType::broadcast : ospf::NetworkType::point_to_point,
                .cost = static_cast<uint16_t>(port.cost),
                .hello_interval = 1s,
                .dead_interval = 4s};
        }
        return std::make_unique<ospf::Engine>(version, settings, Startup{router.id}, now);
    };
}

/// Every next hop of every BFR, without the addresses, which differ by family. A label names its router.
std::set<std::string> settled_bifts(sim::Network& network, bier::Protocol protocol, Family family) {
    network.announce_all(family);
    for (const size_t non_bfr : {0, 3}) network.announce(non_bfr, {});
    network.start_all();
    network.run_for(12s);

    std::set<std::string> hops;
    for (size_t router = 0; router < network.size(); ++router) {
        if (network.router(router).announcements.empty()) continue;
        const bier::Bifts bifts = sim::compile_bifts(network, router, protocol);
        for (const bier::Entry& entry : bifts.entries) {
            for (const bier::Path& path : bifts.paths_of(entry)) {
                const bier::NextHop& hop = bifts.next_hops[path.primary];
                hops.insert(fmt::format("{} to {}: label {} on {}{}", router, entry.bfr_id, hop.first_id,
                                        hop.gateway.interface, hop.tunnel ? " tunnelled" : ""));
            }
        }
    }
    return hops;
}

}  // namespace

TEST_CASE("The same topology gives the same BIFTs under OSPFv2, OSPFv3 and IS-IS") {
    using bier::Protocol;
    const sim::Blueprint blueprint = sim::random_blueprint(GENERATE(11, 12, 13), {.routers = 10});
    Domain isis(blueprint);
    sim::Network ospfv2(blueprint, ospf_factory(Protocol::ospfv2));
    sim::Network ospfv3(blueprint, ospf_factory(Protocol::ospfv3));

    const auto expected = settled_bifts(isis, Protocol::isis, Family::ipv4);
    REQUIRE(sim::Oracle(isis, Family::ipv4).check_bifts(Protocol::isis) == no_fault);
    CHECK(settled_bifts(ospfv2, Protocol::ospfv2, Family::ipv4) == expected);
    CHECK(settled_bifts(ospfv3, Protocol::ospfv3, Family::ipv6) == expected);
}

}  // namespace bierd::isis::testing
