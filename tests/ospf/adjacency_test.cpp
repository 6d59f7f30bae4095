#include "ospf/domain.h"

namespace bierd::ospf::test {

TEST_CASE("OSPF: routers on point-to-point links converge without waiting for a Hello timer") {
    FOR_EVERY_FLAVOUR(flavour);
    Domain domain(flavour, sim::ring(4));
    domain.configure_all_interfaces([](auto& interface) {
        interface.hello_interval = 10s;
        interface.dead_interval = 40s;
    });
    domain.start_all();
    domain.run_for(200ms);
    CHECK(domain.fault() == no_fault);
    CHECK(domain.state(0, 1) == "Full");
    CHECK(domain.route(0, domain.loopback(2)).value().gateways.size() == 2);
    CHECK(domain.problem_kinds(0).empty());
}

TEST_CASE("OSPF: a cut link is routed around within milliseconds") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::ring(5));
    domain.bring_up();
    domain.run_for(3s);
    domain.set_up(0, false);
    domain.run_for(30ms);
    CHECK(domain.fault() == no_fault);
}

TEST_CASE("OSPF: an idle router wakes only for its Hellos") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(2));
    domain.bring_up();
    domain.run_for(3s);
    const auto view = domain.view(0);
    const uint64_t before = domain.packets_sent();
    domain.run_for(domain.engine(0).next_deadline() - domain.now());
    CHECK(domain.engine(0).next_deadline() == domain.now() + 1s);
    domain.run_for(20s);
    CHECK(domain.packets_sent() - before <= 42);
    CHECK(domain.view(0) == view);
}

TEST_CASE("RFC 2328 §9.4: priority wins the election, and a latecomer does not displace the DR") {
    FOR_EVERY_FLAVOUR(flavour);
    Domain domain(flavour, sim::Blueprint{5}.lan({0, 1, 2, 3, 4}));
    domain.configure(0, 0, [](auto& interface) { interface.priority = 9; });
    domain.configure(3, 0, [](auto& interface) { interface.priority = 0; });
    domain.configure(4, 0, [](auto& interface) { interface.priority = 200; });
    for (size_t router = 0; router < 4; ++router) domain.start(router);
    REQUIRE(domain.converge() == no_fault);
    CHECK(domain.interface_field(0, 0, "state") == "DR");
    CHECK(domain.interface_field(2, 0, "state") == "Backup");
    CHECK(domain.state(1, 3) == "2-Way");
    CHECK(domain.engine<Engine>(0).memberships().begin()->second.size() == 2);
    CHECK(domain.engine<Engine>(1).memberships().begin()->second.size() == 1);

    domain.start(4);
    REQUIRE(domain.converge() == no_fault);
    CHECK(domain.interface_field(4, 0, "state") == "DROther");

    domain.crash(0);
    REQUIRE(domain.converge() == no_fault);
    CHECK(domain.interface_field(2, 0, "state") == "DR");
    CHECK(domain.interface_field(4, 0, "state") == "Backup");
}

TEST_CASE("OSPF: a Hello that is refused is named, until the mismatch is put right") {
    FOR_BOTH_VERSIONS(flavour);
    using Change = std::function<void(InterfaceSettings&)>;
    const auto [kind, change] = GENERATE(table<std::string, Change>({
        {"timer-mismatch", [](auto& interface) { interface.dead_interval = 5s; }},
        {"area-mismatch", [](auto& interface) { interface.area = {7}; }},
        {"instance-mismatch", [](auto& interface) { interface.instance_id = 3; }},
        {"authentication-mismatch",
         [](auto& interface) { interface.authentication.keys = {{1, Hash::sha256, {{1}}}}; }},
    }));
    Domain domain(flavour, sim::chain(2));
    InterfaceSettings right;
    domain.configure(1, 0, [&, change = change](auto& interface) {
        right = interface;
        change(interface);
    });
    domain.start_all();
    domain.run_for(2s);
    CHECK(domain.state(0, 1) == "Down");
    CHECK(domain.problem_kinds(0) == Texts{kind});
    CHECK(domain.problem_kinds(1) == Texts{kind});
    CHECK(domain.rejected(0, kind) > 0);

    domain.configure(1, 0, [&](auto& interface) { interface = right; });
    CHECK(domain.converge() == no_fault);
    CHECK(domain.problem_kinds(0).empty());
}

TEST_CASE("OSPF: a one-way link and differing network types are named") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(2));
    SECTION("one way") {
        domain.set_tap([](size_t sender, auto&) { return sender == 1; });
        domain.start_all();
        domain.run_for(6s);
        CHECK(domain.problem_kinds(0) == Texts{"stuck-adjacency"});
    }
    SECTION("network types") {
        domain.configure(1, 0, [](auto& interface) { interface.network = NetworkType::broadcast; });
        domain.start_all();
        domain.run_for(12s);
        CHECK(domain.problem_kinds(0) == Texts{"network-type-mismatch"});
        CHECK(domain.problem_kinds(1) == Texts{"network-type-mismatch"});
    }
}

TEST_CASE("OSPF: an MTU that changes at one end is named, and the adjacency recovers by itself") {
    FOR_BOTH_VERSIONS(flavour);
    const size_t changed = GENERATE(0, 1);
    const uint32_t mtu = GENERATE(1400, 9000);
    CAPTURE(changed, mtu);
    Domain domain(flavour, sim::chain(2));
    domain.bring_up();
    domain.set_mtu(changed, 0, mtu);
    domain.run_for(1s);
    CHECK(domain.problem_kinds(0) == Texts{"mtu-mismatch"});
    CHECK(domain.problem_kinds(1) == Texts{"mtu-mismatch"});

    domain.set_mtu(changed, 0, 1500);
    CHECK(domain.converge(2s) == no_fault);
    CHECK(domain.problem_kinds(0).empty());
}

TEST_CASE("OSPFv3: a further link-local address leaves the adjacency and the next hop alone") {
    Domain domain(version_3, sim::chain(2));
    domain.bring_up();
    const auto view = domain.view(1);
    domain.change_links(0, [&](Links& links) {
        auto& addresses = links.at(domain.router(0).port_on(0).index).addresses;
        addresses.insert(addresses.begin(), LinkAddress{{ip("fe80::99"), 64}});
    });
    domain.run_for(2s);
    CHECK(domain.view(1) == view);
}

TEST_CASE("OSPF: of two parallel unnumbered links that share an address, either carries on alone") {
    const Flavour flavour = GENERATE(version_2, version_3_ipv4);
    const bool has_address = GENERATE(true, false);
    CAPTURE(flavour, has_address);
    Domain domain(flavour, sim::Blueprint{2}.link(0, 1).link(0, 1));
    for (const size_t router : {0, 1}) {
        domain.change_links(router, [&](Links& links) {
            for (auto& [index, link] : links) {
                link.addresses.erase(link.addresses.begin());
                if (has_address || link.loopback) link.addresses.push_back({domain.loopback(router)});
            }
        });
    }
    const auto gateway_on = [&](size_t wire) {
        return Gateway{domain.router(0).port_on(wire).index, domain.loopback(1).address};
    };
    const auto gateways = [&] {
        domain.run_for(500ms);
        return domain.route(0, domain.loopback(1)).value().gateways;
    };
    domain.start_all();
    CHECK(gateways() == std::vector{gateway_on(0), gateway_on(1)});
    for (const size_t wire : {0, 1}) {
        domain.set_up(wire, false);
        CHECK(gateways() == std::vector{gateway_on(1 - wire)});
        domain.set_up(wire, true);
        CHECK(gateways().size() == 2);
    }
}

TEST_CASE("OSPF: two routers on a LAN swap their addresses and the DR role") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::Blueprint{4}.lan({0, 1, 2}).link(0, 3));
    domain.bring_up();
    for (int round = 0; round < 2; ++round) {
        const auto first = domain.router(1).link_on(0).addresses;
        const auto second = domain.router(2).link_on(0).addresses;
        domain.change_links(1, [&](Links& links) { links.at(IfIndex(2)).addresses = second; });
        domain.change_links(2, [&](Links& links) { links.at(IfIndex(2)).addresses = first; });
        REQUIRE(domain.converge() == no_fault);
        size_t networks = 0;
        for (size_t router = 0; router < 3; ++router) networks += domain.lsas(3, "network", router).size();
        CHECK(networks == 1);
    }
}

TEST_CASE("OSPF: a neighbour without the opaque capability is Full, is sent no opaque LSA, and is named") {
    Domain domain(version_2, sim::chain(2));
    domain.announce(1, {});
    const auto version = make_version(bier::Protocol::ospfv2, {});
    domain.set_tap([&](size_t sender, underlay::Packet& packet) {
        Envelope envelope = version->open(packet.payload).value();
        if (sender != 1 || envelope.type != PacketType::description) return true;
        Bytes body(envelope.body.begin(), envelope.body.end());
        body.at(2) &= ~0x40;
        envelope.body = body;
        version->seal(packet, envelope, {}, 0);
        return true;
    });
    domain.start_all();
    domain.run_for(1s);
    domain.advertise(0, [](auto& advertisement) { advertisement.bfr_id = bier::BfrId(9); });
    domain.run_for(1s);
    CHECK(domain.state(0, 1) == "Full");
    CHECK(domain.lsas(1, "router", 0).size() == 1);
    CHECK(domain.lsas(1, "extended-prefix", 0).empty());
    CHECK(domain.problem_kinds(0) == Texts{"no-opaque-capability"});
}

TEST_CASE(
    "RFC 5882 §4.1: a BFD session is requested for each neighbour, and its failure ends the adjacency") {
    const Flavour flavour = GENERATE(version_2, version_3, version_3_ipv4);
    CAPTURE(flavour);
    Domain domain(flavour, sim::ring(3));
    domain.configure(0, 0, [](auto& interface) { interface.bfd = underlay::BfdTimers{}; });
    domain.bring_up();
    const Gateway peer{IfIndex(2), ip(flavour.is_v2() ? "10.0.0.2" : "fe80::2:1")};
    underlay::BfdRequest expected{peer};
    if (flavour.name == version_3_ipv4.name) expected.aliases = {ip("10.0.0.2")};
    CHECK(domain.engine(0).bfd_requests() == std::vector{expected});

    domain.set_silent(0, true);
    domain.engine(0).bfd_changed(peer, false, domain.now());
    domain.run_for(110ms);
    CHECK(domain.engine(0).bfd_requests().empty());
    CHECK(domain.route(0, domain.loopback(1)).value().metric == 20);
    CHECK(domain.route(1, domain.loopback(0)).value().metric == 20);
}

TEST_CASE("OSPF: a reload resets only the adjacencies that it concerns") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(3));
    domain.bring_up();
    domain.record_updates();
    domain.configure(1, [](Settings&) {});
    domain.configure(1, 0, [](auto& interface) { interface.retransmit_interval = 2s; });
    domain.run_for(5s);
    CHECK(domain.recorded.empty());

    domain.configure(1, 1, [](auto& interface) { interface.cost = 77; });
    CHECK(domain.state(1, 2) == "Full");
    domain.run_for(200ms);
    CHECK(domain.route(0, domain.loopback(2)).value().metric == 87);

    domain.configure(1, [](Settings& settings) { settings.interfaces.erase("eth2"); });
    CHECK(domain.state(1, 0) == "Full");
    domain.run_for(200ms);
    CHECK(domain.state(2, 1) == "Init");
    CHECK_FALSE(domain.route(0, domain.loopback(2)));
}

TEST_CASE("OSPFv3: a reload changes the address family and the kind of LSAs") {
    Domain domain(version_3, sim::Blueprint{3}.lan({0, 1}).link(1, 2));
    domain.bring_up();
    for (size_t router = 0; router < 3; ++router)
        domain.configure(router, [](Settings& settings) { settings.full_extended_lsas = true; });
    CHECK(domain.converge(1s) == no_fault);
    CHECK(domain.lsas(0, "router", 2).empty());
    CHECK(domain.lsas(0, "e-router", 2).size() == 1);

    for (size_t router = 0; router < 3; ++router)
        domain.configure(router, [](Settings& settings) { settings.address_family = Family::ipv4; });
    domain.announce_all(Family::ipv4);
    CHECK(sim::converge(domain, Family::ipv4) == no_fault);
    CHECK_FALSE(domain.route(0, domain.loopback(2)));
}

TEST_CASE("RFC 5838 §2.5: a BFD request names the gateway of the routes through that neighbour") {
    FOR_EVERY_FLAVOUR(flavour);
    // On the LAN, routers 0 and 1 are neither DR nor BDR, and so have no adjacency.
    Domain domain(flavour, GENERATE(sim::chain(2), sim::Blueprint{4}.lan({0, 1, 2, 3})));
    domain.configure(0, 0, [](auto& interface) { interface.bfd = {10ms, 3}; });
    domain.bring_up();
    const Gateway peer{domain.router(0).port_on(0).index,
                       domain.router(1).next_hop_address(0, flavour.is_v2() ? Family::ipv4 : Family::ipv6)};
    const auto check_request = [&](const IpAddress& gateway) {
        CHECK(domain.route(0, domain.loopback(1)).value().gateways.at(0).address == gateway);
        underlay::BfdRequest expected{peer, {10ms, 3}};
        if (gateway != peer.address) expected.aliases = {gateway};
        CHECK(domain.engine(0).bfd_requests().at(0) == expected);
    };
    check_request(domain.router(1).next_hop_address(0, flavour.family));
    if (flavour.is_v2() || flavour.family == Family::ipv6) return;

    domain.change_links(1, [&](Links& links) {
        for (LinkAddress& address : links.at(domain.router(1).port_on(0).index).addresses) {
            if (address.prefix.address.is_v4()) address.prefix.address = ip("10.0.0.77");
        }
    });
    domain.run_for(1s);
    check_request(ip("10.0.0.77"));
}

}  // namespace bierd::ospf::test
