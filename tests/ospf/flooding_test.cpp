#include "ospf/domain.h"

namespace bierd::ospf::test {
namespace {

/// An LSA that nobody understands and everybody floods, from a router that is not there.
LsaDraft foreign_lsa(const Flavour& flavour, uint32_t number, size_t size = 4) {
    return {.key = {static_cast<uint16_t>(flavour.is_v2() ? 10 : 0xa0ff), {0x01020304}, 0xc8000000 | number},
            .body = Bytes(size, 7)};
}

size_t count_foreign(Domain& domain, size_t router) {
    return std::ranges::count_if(
        rows_of(domain.engine(router), Topic::database, domain.now()),
        [](const Row& row) { return text_of(row, "advertising-router") == "1.2.3.4"; });
}

}  // namespace

TEST_CASE("RFC 2328 §12.1.6: an LSA of ours at the highest sequence number is flushed, then starts again") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(3));
    domain.bring_up();
    const RouterId id = domain.router(0).id;
    const LsaKey key = flavour.is_v2() ? LsaKey{1, id, id.value} : LsaKey{0x2001, id, 0};
    domain.inject_lsa(2, 1, 1, {key, 0, hex("00000000")}, max_sequence);
    CHECK(domain.converge() == no_fault);
    CHECK(domain.lsas(2, "router", 0) == Texts{"0x80000001"});
}

TEST_CASE("RFC 2328 §13.4: after a kill, the LSAs of an earlier configuration are replaced or flushed") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(3));
    const bier::Announcement usual = domain.router(0).announcements.at(0);
    const bier::Announcement second{prefix(flavour.is_v2() ? "192.0.2.9/32" : "2001:db8:9::9/128"),
                                    {{.sub_domain = bier::SubDomainId(1)}}};
    domain.announce(0, {usual, second});
    domain.start_all();
    domain.run_for(1s);
    REQUIRE(domain.view(2)->announcements.size() == 3);

    domain.crash(0);
    domain.announce(0, {usual});
    domain.advertise(0, [](auto& advertisement) { advertisement.bfr_id = bier::BfrId(40); });
    domain.start(0, GENERATE(false, true));
    CHECK(domain.converge() == no_fault);
    CHECK(domain.bfr(2, 0).value().bfr_id == bier::BfrId(40));
    CHECK(domain.lsas(2, flavour.is_v2() ? "extended-prefix" : "e-intra-area-prefix", 0).size() == 1);
}

TEST_CASE("OSPF: a distant router with our ID is named, and the fight over the LSAs is slowed") {
    FOR_BOTH_VERSIONS(flavour);
    const auto with_twins = [&](const sim::Router& router, bool, Time now) {
        Settings settings;
        for (const sim::Port& port : router.ports)
            settings.interfaces[port.name].network = NetworkType::point_to_point;
        const Startup startup{RouterId{static_cast<uint32_t>(1 + router.index % 3)}};
        return std::make_unique<Engine>(flavour.protocol, settings, startup, now);
    };
    sim::Network network(sim::chain(4), with_twins);
    network.start_all();
    network.run_for(2s);
    const uint64_t before = network.packets_sent();
    network.run_for(20s);
    CHECK(network.packets_sent() - before < 200);
    for (const size_t twin : {0, 3})
        CHECK(network.engine(twin).problems(network.now()).at(0).kind == "duplicate-router-id");
}

TEST_CASE("OSPF: a withdrawal within MinLSArrival reaches everyone") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(4));
    for (size_t router = 1; router < 4; ++router)
        domain.configure(router, [](Settings& settings) { settings.lsa_timers.min_arrival = 1s; });
    domain.bring_up();
    domain.run_for(2s);
    const uint64_t dropped = domain.rejected(1, "min-ls-arrival");
    domain.advertise(0, [](auto& advertisement) { advertisement.bfr_id = bier::BfrId(40); });
    domain.run_for(100ms);
    domain.announce(0, {});
    domain.run_for(1300ms);
    CHECK(domain.rejected(1, "min-ls-arrival") == dropped + 1);
    CHECK_FALSE(domain.bfr(3, 0));
    CHECK(domain.route(3, domain.loopback(0)));
}

TEST_CASE("OSPF: stops and starts within a second leave the databases equal and no route missing") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::Blueprint{4}.link(0, 1).lan({1, 2, 3}).link(0, 3));
    domain.configure(0, [](Settings& settings) { settings.lsa_timers.min_arrival = 1s; });
    domain.bring_up();
    for (const auto pause : {3ms, 20ms, 70ms, 300ms, 900ms, 5ms}) {
        domain.withdraw(1);
        domain.run_for(pause);
        domain.start(1);
        domain.run_for(pause);
    }
    CHECK(domain.converge() == no_fault);
}

TEST_CASE("OSPF: a router that stops flushes its LSAs and is routed around at once") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::ring(4));
    domain.bring_up();
    domain.run_for(3s);
    const Time start = domain.now();
    domain.withdraw(1);
    domain.run_for(150ms);
    CHECK(domain.now() - start < 200ms);
    CHECK(sim::Oracle(domain, flavour.family).check_routes() == no_fault);
    CHECK(domain.lsas(3, "router", 1).empty());
}

TEST_CASE("RFC 2328 §14: an LSA is refreshed by its router, and ages out without it") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(3));
    domain.configure_all_interfaces([](auto& interface) {
        interface.hello_interval = 100s;
        interface.dead_interval = 400s;
    });
    domain.bring_up();
    const Texts before = domain.lsas(0, "router", 1);
    domain.crash(2);
    domain.run_for(3500s);
    CHECK(domain.lsas(0, "router", 2).size() == 1);
    domain.run_for(4000s);
    CHECK(domain.fault() == no_fault);
    CHECK(domain.lsas(0, "router", 1) > before);
    for (const Row& row : rows_of(domain.engine(0), Topic::database, domain.now()))
        CHECK(text_of(row, "advertising-router") != to_string(domain.router(2).id));
}

TEST_CASE("RFC 2328 §10: a database of many packets, with an LSA above the MTU, is exchanged despite loss") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(3));
    domain.start(0);
    domain.start(1);
    REQUIRE(domain.converge() == no_fault);
    for (uint32_t number = 0; number < 300; ++number)
        domain.inject_lsa(0, 1, 0, foreign_lsa(flavour, number, number == 5 ? 4000 : 40), initial_sequence);
    domain.set_weather({.loss = 0.1, .duplication = 0.05, .jitter = 5ms});
    domain.start(2);
    CHECK(domain.run_until([&] { return domain.state(2, 1) == "Full"; }));
    CHECK(count_foreign(domain, 2) == 300);
}

TEST_CASE("RFC 2328 §10.3: what changes in the middle of an exchange reaches the neighbour") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(3));
    domain.start(0);
    domain.start(1);
    REQUIRE(domain.converge() == no_fault);
    for (uint32_t number = 1; number <= 300; ++number)
        domain.inject_lsa(0, 1, 0, foreign_lsa(flavour, number), initial_sequence);
    domain.set_weather({.delay = 10ms});
    domain.start(2);
    REQUIRE(domain.run_until([&] { return count_foreign(domain, 2) > 0; }, 5s, 5ms));
    REQUIRE(domain.state(1, 2) == "Exchange");
    for (const uint32_t number : {0, 301})
        domain.inject_lsa(0, 1, 0, foreign_lsa(flavour, number), initial_sequence);
    for (const uint32_t number : {1, 299, 300})
        domain.inject_lsa(0, 1, 0, foreign_lsa(flavour, number), initial_sequence, max_age);
    domain.run_for(10s);
    CHECK(domain.state(1, 2) == "Full");
    CHECK(count_foreign(domain, 2) == 299);
}

TEST_CASE("OSPF: a retransmission list finds one router's LSAs among those of every type") {
    RetransmissionList list;
    for (const LsaKey& key : {LsaKey{1, {3}, 3}, LsaKey{3, {1}, 9}, LsaKey{3, {5}, 1}, LsaKey{10, {2}, 7}})
        list.add(key, {Time(1s)});
    for (const uint32_t router : {1, 2, 3, 5}) CHECK(list.has_any_from({router}));
    for (const uint32_t router : {4, 6}) CHECK_FALSE(list.has_any_from({router}));
}

TEST_CASE("OSPF: past max-lsas an LSA is refused, counted and named, and the adjacency stays") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(2));
    domain.configure(1, [](Settings& settings) { settings.max_lsas = 16; });
    domain.bring_up();
    for (uint32_t number = 0; number < 20; ++number)
        domain.inject_lsa(0, 1, 0, foreign_lsa(flavour, number), initial_sequence);
    CHECK(count_foreign(domain, 1) == (flavour.is_v2() ? 12 : 10));
    CHECK(domain.rejected(1, "database-full") == 20 - count_foreign(domain, 1));
    CHECK(domain.problem_kinds(1) == Texts{"database-full"});
    CHECK(domain.state(1, 0) == "Full");
}

TEST_CASE("OSPF: raising max-lsas fetches the LSAs that were refused during the exchange") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(3));
    domain.configure(2, [](Settings& settings) { settings.max_lsas = 16; });
    domain.start(0);
    domain.start(1);
    REQUIRE(domain.converge() == no_fault);
    for (uint32_t number = 0; number < 20; ++number)
        domain.inject_lsa(0, 1, 0, foreign_lsa(flavour, number), initial_sequence);
    domain.start(2);
    domain.run_for(2s);
    REQUIRE(domain.problem_kinds(2) == Texts{"database-full"});

    domain.configure(2, [](Settings& settings) { settings.max_lsas = 100; });
    domain.run_for(2s);
    CHECK(count_foreign(domain, 2) == 20);
    CHECK(domain.state(2, 1) == "Full");
    CHECK(domain.problem_kinds(2).empty());
}

TEST_CASE("RFC 2328 §13 (8): an update that repeats an old instance gets the newer one back once") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(2));
    domain.bring_up();
    domain.inject_lsa(0, 1, 0, foreign_lsa(flavour, 1, 1000), initial_sequence + 1);
    const Bytes old =
        Lsa::from_draft(foreign_lsa(flavour, 1), initial_sequence, domain.now()).encode(domain.now());
    Writer update;
    update.u32(50);
    for (int copy = 0; copy < 50; ++copy) update.bytes(old);

    domain.record_updates();
    domain.inject(1, domain.packet(0, 1, 0, PacketType::update, update.view()));
    domain.run_for(100ms);
    CHECK(domain.recorded.size() == 1);
}

TEST_CASE("RFC 8444 §3: malformed packets, LSAs and TLVs are counted, and leave the database as it was") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(2));
    domain.bring_up();
    const auto before = rows_of(domain.engine(1), Topic::database, domain.now());
    const auto inject = [&](PacketType type, std::string_view body) {
        domain.inject(1, domain.packet(0, 1, 0, type, hex(body)));
    };

    for (const auto type : {PacketType::hello, PacketType::description, PacketType::request,
                            PacketType::update, PacketType::acknowledgment})
        inject(type, "00000001 00");
    CHECK(domain.rejected(1, "truncated-packet") == 5);

    underlay::Packet damaged = domain.packet(0, 1, 0, PacketType::update, hex("00000000"));
    damaged.payload.back() = 1;
    domain.inject(1, damaged);
    CHECK(domain.rejected(1, "bad-checksum") == 1);

    inject(PacketType::update, "00000001 0001 2001 01020304 01020304 80000001 1234 0018 00000000");
    CHECK(domain.rejected(1, "bad-lsa-checksum") == 1);

    const RouterId stranger{0x01020304};
    domain.inject_lsa(0, 1, 0,
                      {{static_cast<uint16_t>(flavour.is_v2() ? 1 : 0x2001), stranger, stranger.value},
                       0,
                       hex("00000009 0101")},
                      1);
    CHECK(domain.rejected(1, "malformed-lsa") == 1);

    domain.inject_lsa(0, 1, 0,
                      {{static_cast<uint16_t>(flavour.is_v2() ? 10 : 0xa023), stranger, 0x07000001},
                       0,
                       hex("0001 0040 00000000")},
                      1);
    CHECK(domain.rejected(1, "malformed-tlv") == 1);

    CHECK(rows_of(domain.engine(1), Topic::database, domain.now()) == before);
    CHECK(domain.state(1, 0) == "Full");
}

}  // namespace bierd::ospf::test
