#include "isis/domain.h"

namespace bierd::isis::testing {

namespace {

sim::Blueprint pair_on(bool lan) {
    return lan ? sim::Blueprint().lan({0, 1}) : sim::chain(2);
}

Field dis_of(Domain& domain, size_t router) {
    return field(domain.isis(router).interfaces().front().details, "dis");
}

Field dis_is(std::string_view lan_id) {
    return std::vector{fmt::format("L2 {}", lan_id)};
}

}  // namespace

TEST_CASE("IS-IS: an adjacency comes up without waiting for a periodic Hello") {
    Domain domain(pair_on(GENERATE(false, true)),
                  [](size_t, Settings& settings) { settings.interfaces["eth1"].hello_interval = 30s; });
    CHECK(domain.converge(Family::ipv4, 500ms) == no_fault);
    CHECK(domain.isis(0).neighbors().at(0).id == "0000.0000.0002");
    CHECK(field(domain.isis(0).neighbors().at(0).details, "hostname") == Field("r1"));
    CHECK(domain.problems(0).empty());
}

TEST_CASE("IS-IS: a link that works one way only is not used") {
    Domain domain(pair_on(GENERATE(false, true)));
    REQUIRE(domain.converge() == no_fault);
    domain.set_tap([](size_t sender, underlay::Packet&) { return sender != 0; });
    domain.run_for(8s);
    CHECK(domain.isis(0).neighbors().at(0).protocol_state == "Initializing");
    CHECK_FALSE(domain.route(0, 1));
    CHECK_FALSE(domain.route(1, 0));
    CHECK(domain.problems(0) == Kinds{"stuck-adjacency"});
}

TEST_CASE(
    "IS-IS: a Hello for another router or circuit is discarded, and one without the handshake is enough") {
    Domain domain(sim::chain(2));
    domain.crash(1);
    Hello hello{
        .levels = Levels::two,
        .source = {2},
        .holding_time = 30,
        .traits = {.areas = {area(1)}, .families = {true, false}, .addresses = {test::ip("10.0.0.2")}}};
    for (const ThreeWay& wrong : {ThreeWay{AdjacencyState::initializing, 1, SystemId{9}, 2},
                                  ThreeWay{AdjacencyState::initializing, 1, SystemId{1}, 9}}) {
        hello.three_way = wrong;
        domain.forge(1, 0, encode_hello(hello, {}));
    }
    hello.three_way = {static_cast<AdjacencyState>(3)};
    domain.forge(1, 0, encode_hello(hello, {}));
    CHECK(domain.isis(0).neighbors().empty());
    CHECK(domain.isis(0).rejected()["three-way-mismatch"] == 2);
    CHECK(domain.isis(0).rejected()["malformed-hello"] == 1);

    hello.three_way.reset();
    domain.forge(1, 0, encode_hello(hello, {}));
    CHECK(domain.neighbors_up(0) == 1);
}

TEST_CASE("IS-IS: each mismatch is named, and goes once it is put right") {
    using Change = std::function<void(Settings&)>;
    const auto [kind, change] = GENERATE(table<std::string, Change>({
        {"area-mismatch", [](Settings& settings) { settings.areas = {area(2)}; }},
        {"level-mismatch", [](Settings& settings) { settings.levels = Levels::two; }},
        {"duplicate-system-id", [](Settings& settings) { settings.system_id = {1}; }},
        {"network-type-mismatch",
         [](Settings& settings) { settings.interfaces["eth1"].network = NetworkType::broadcast; }},
        {"address-mismatch", [](Settings& settings) { settings.families.ipv4 = false; }},
        {"topology-mismatch",
         [](Settings& settings) { settings.topologies = *(settings.interfaces["eth1"].topologies = {3}); }},
        {"authentication-missing",
         [](Settings& settings) { settings.interfaces["eth1"].keys = key(Hash::md5, "a"); }},
    }));
    CAPTURE(kind);
    Settings right;
    Domain domain(sim::chain(2), [&](size_t, Settings& settings) {
        settings.levels = Levels::one;
        settings.families.ipv6 = kind != "address-mismatch" || settings.system_id.value == 2;
        right = settings;
    });
    REQUIRE(domain.converge() == no_fault);
    domain.reload(1, change);
    domain.run_for(8s);
    for (const size_t router : {0, 1}) {
        CHECK(domain.neighbors_up(router) == 0);
        CHECK(domain.problems(router) == Kinds{kind});
    }
    domain.reload(1, [&](Settings& settings) { settings = right; });
    CHECK(domain.converge() == no_fault);
    CHECK(domain.problems(0).empty());
}

TEST_CASE("IS-IS: an MTU mismatch is named, and the adjacency recovers when it is put right") {
    Domain domain(pair_on(GENERATE(false, true)));
    REQUIRE(domain.converge() == no_fault);
    domain.set_mtu(0, 0, 9000);
    domain.run_for(8s);
    REQUIRE(domain.problems(0) == Kinds{"mtu-mismatch"});
    CHECK_THAT(domain.isis(0).problems(domain.now())[0].message,
               Catch::Matchers::EndsWith("its MTU is 1500, and ours is 9000"));
    domain.set_mtu(0, 0, 1400);
    CHECK(domain.problems(0) == Kinds{"mtu-too-small"});
    domain.set_mtu(0, 0, 1500);
    CHECK(domain.converge() == no_fault);
}

TEST_CASE("IS-IS: a point-to-point link on which nobody answers is named") {
    Domain domain(sim::chain(2));
    domain.set_silent(0, true);
    domain.run_for(5s);
    CHECK(domain.problems(0) == Kinds{"no-neighbor"});
}

TEST_CASE("IS-IS: the DIS is the router with the highest priority, then MAC address") {
    Domain domain(sim::Blueprint().lan({0, 1, 2}));
    REQUIRE(domain.converge() == no_fault);
    CHECK(dis_of(domain, 0) == dis_is("0000.0000.0003.01"));

    domain.reload(0, [](Settings& settings) { settings.interfaces["eth1"].priority = 100; });
    domain.run_for(1s);
    CHECK(dis_of(domain, 2) == dis_is("0000.0000.0001.01"));
    CHECK(domain.lsp_field(1, LspId::of(NodeId::of({3}, 1)), "lifetime") == Field(int64_t{0}));
    CHECK(domain.converge(Family::ipv4, 0s) == no_fault);

    domain.crash(0);
    CHECK(domain.converge() == no_fault);
    CHECK(dis_of(domain, 1) == dis_is("0000.0000.0003.01"));
}

TEST_CASE("IS-IS: either of two parallel unnumbered links carries the traffic") {
    Domain domain(sim::Blueprint().link(0, 1).link(0, 1));
    for (const size_t router : {0, 1}) {
        domain.change_links(router, [&](Links& links) {
            for (auto& [index, link] : links)
                link.addresses = {{IpPrefix::host(domain.router(router).loopback(Family::ipv4))}};
        });
    }
    domain.run_for(2s);
    CHECK(domain.route(0, 1)->gateways.size() == 2);
    for (const size_t wire : {0, 1}) {
        domain.set_up(wire, false);
        CHECK(sim::converge(domain, Family::ipv4, 10) == no_fault);
        domain.set_up(wire, true);
    }
}

TEST_CASE("IS-IS: a reload changes metrics, timers and keys without dropping an adjacency") {
    Domain domain(pair_on(GENERATE(false, true)), [](size_t, Settings& settings) {
        settings.interfaces["eth1"].keys = settings.keys.two = key(Hash::md5, "old");
    });
    REQUIRE(domain.converge() == no_fault);
    const auto reload_each = [&](const std::function<void(Keys&)>& change) {
        for (const size_t router : {0, 1}) {
            domain.reload(router, [&](Settings& settings) {
                InterfaceSettings& interface = settings.interfaces["eth1"];
                change(interface.keys);
                change(settings.keys.two);
                interface.metric = 77;
                interface.hello_interval = 2s;
            });
            REQUIRE_FALSE(
                domain.run_until([&] { return !domain.route(0, 1) || !domain.route(1, 0); }, 10s, 5ms));
        }
    };
    reload_each([](Keys& keys) { keys.push_back(key(Hash::sha256, "new").front()); });
    reload_each([](Keys& keys) { std::swap(keys[0], keys[1]); });
    reload_each([](Keys& keys) { keys.pop_back(); });
    CHECK(domain.route(0, 1)->metric == 77);
    CHECK(domain.isis(0).rejected()["authentication-failed"] == 0);

    domain.start(1);
    CHECK(domain.run_until([&] { return domain.route(1, 0).has_value(); }, 5s));
}

TEST_CASE("IS-IS: a reload with the same settings does nothing") {
    Domain domain(sim::chain(2));
    domain.run_for(5s);
    const Time deadline = domain.isis(0).next_deadline();
    domain.reload(0, [](Settings&) {});
    CHECK(domain.isis(0).next_deadline() == deadline);
    CHECK(domain.isis(0).take_packets().empty());
}

TEST_CASE("IS-IS: LSPs under another key are refused, and that is named") {
    Domain domain(sim::chain(2), [](size_t router, Settings& settings) {
        settings.keys.two = key(Hash::sha256, router == 0 ? "one" : "other");
    });
    domain.run_for(5s);
    CHECK(domain.neighbors_up(0) == 1);
    CHECK_FALSE(domain.route(0, 1));
    CHECK(domain.problems(0) == Kinds{"authentication-failed"});
}

TEST_CASE("IS-IS: BFD is asked for each family, and its failure ends the adjacency at once") {
    Domain domain(sim::ring(3),
                  [](size_t, Settings& settings) { settings.interfaces["eth1"].bfd = {10ms, 3}; });
    REQUIRE(domain.converge() == no_fault);
    const auto requests = domain.isis(0).bfd_requests();
    REQUIRE(requests.size() == 2);
    const IpAddress ipv4 = test::ip("10.0.0.2");
    const IpAddress ipv6 = test::ip("fe80::2:1");
    CHECK(requests[0] == underlay::BfdRequest{{IfIndex(2), ipv4}, {10ms, 3}, {ipv6}});
    CHECK(requests[1] == underlay::BfdRequest{{IfIndex(2), ipv6}, {10ms, 3}, {ipv4}});

    domain.set_silent(0, true);
    domain.isis(0).bfd_changed(requests[GENERATE(0, 1)].peer, false, domain.now());
    domain.run_for(200ms);
    CHECK(domain.route(0, 1)->metric == 20);
    CHECK(domain.isis(0).bfd_requests().empty());
}

TEST_CASE("IS-IS: a neighbour at both levels of a LAN is watched once, under the gateway of each family") {
    Domain domain(pair_on(true), [](size_t, Settings& settings) {
        settings.levels = Levels::both;
        settings.interfaces["eth1"].bfd = {10ms, 3};
        settings.interfaces["lo"].passive = true;
    });
    domain.run_for(3s);
    const Gateway ipv4 = domain.route(0, 1, Family::ipv4).value().gateways.at(0);
    const Gateway ipv6 = domain.route(0, 1, Family::ipv6).value().gateways.at(0);
    using Requests = std::vector<underlay::BfdRequest>;
    CHECK(domain.isis(0).bfd_requests() ==
          Requests{{ipv4, {10ms, 3}, {ipv6.address}}, {ipv6, {10ms, 3}, {ipv4.address}}});

    domain.reload(1, [](Settings& settings) { settings.families.ipv6 = false; });
    domain.run_for(1s);
    CHECK(domain.isis(0).bfd_requests() == Requests{{ipv4, {10ms, 3}}});
}

TEST_CASE("IS-IS: a LAN takes 200 neighbours, and counts the rest") {
    Domain domain(pair_on(true));
    domain.crash(1);
    Hello hello{
        .lan_level = Level::two,
        .levels = Levels::two,
        .holding_time = 30,
        .traits = {.areas = {area(1)}, .families = {true, false}, .addresses = {test::ip("10.0.0.2")}}};
    for (uint8_t n = 0; n < 205; ++n) {
        hello.source = {100U + n};
        domain.inject(0, {.interface = IfIndex(2),
                          .source_mac = {{2, 9, 0, 0, 0, n}},
                          .payload = encode_hello(hello, {})});
    }
    CHECK(domain.isis(0).neighbors().size() == 200);
    CHECK(domain.isis(0).rejected()["too-many-neighbors"] == 5);
}

}  // namespace bierd::isis::testing
