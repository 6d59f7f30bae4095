#include "isis/domain.h"

namespace bierd::isis::testing {

namespace {

void slow_hellos(size_t, Settings& settings) {
    for (auto& [name, interface] : settings.interfaces) interface.hello_interval = 60s;
}

const Field purged = int64_t{0};

}  // namespace

TEST_CASE("IS-IS: LSPs are refreshed, and those of a dead router age out") {
    Domain domain(sim::chain(3), slow_hellos);
    domain.run_for(1s);
    domain.crash(2);
    REQUIRE(
        domain.run_until([&] { return domain.lsp_field(0, lsp_of(2), "lifetime") == purged; }, 1201s, 10s));
    CHECK(domain.now() > Time(1h + 1190s));
    domain.run_for(61s);
    CHECK(domain.lsp_field(0, lsp_of(2), "lifetime") == Field());
    CHECK_FALSE(domain.run_until([&] { return !domain.route(0, 1); }, 1h, 10s));
}

TEST_CASE("IS-IS: a lost LSP is sent again, and an acknowledged one is not") {
    Domain domain(GENERATE(sim::chain(2), sim::Blueprint().lan({0, 1}), sim::Blueprint().lan({1, 0})));
    domain.run_for(7s);
    const size_t changer = GENERATE(0, 1);
    size_t lsps = 0;
    domain.set_tap([&](size_t, underlay::Packet& packet) {
        return parse_pdu(packet.payload)->kind != PduKind::lsp || ++lsps > 1;
    });
    domain.reload(changer, [](Settings& settings) { settings.hostname = "renamed"; });
    domain.run_for(40s);
    CHECK(domain.lsp_field(1 - changer, lsp_of(changer), "hostname") == Field("renamed"));
    CHECK(lsps == 2);
}

TEST_CASE("IS-IS: thousands of prefixes go into fragments, which are purged when they are empty") {
    Domain domain(sim::chain(2),
                  [](size_t, Settings& settings) { settings.interfaces["lo"].passive = true; });
    const Links before = domain.router(1).links;
    domain.change_links(1, [](Links& links) {
        for (uint32_t n = 0; n < 2000; ++n)
            links[IfIndex(1)].addresses.push_back({IpPrefix::host(IpAddress::v4(0xc612'0000 + n))});
    });
    domain.run_for(1s);
    CHECK(domain.view(0)->routes.size() == 2006);
    domain.change_links(1, [&](Links& links) { links = before; });
    domain.run_for(1s);
    CHECK(domain.view(0)->routes.size() == 6);
    CHECK(domain.lsp_field(0, lsp_of(1, 11), "lifetime") == purged);
}

TEST_CASE("IS-IS: our own LSP is replaced if a neighbour has a newer one, or purged if we do not make it") {
    Domain domain(sim::chain(3));
    domain.run_for(5s);
    domain.forge(2, 1, make_lsp(lsp_of(0), 500, {}, GENERATE(1200, 0)));
    domain.forge(2, 1, make_lsp(lsp_of(0, 7), 9, test::hex("8709 00000000 20 c0000208")));
    domain.run_for(1s);
    CHECK(domain.lsp_field(2, lsp_of(0), "sequence") == Field("0x000001f5"));
    CHECK(domain.lsp_field(1, lsp_of(0, 7), "lifetime") == purged);
    CHECK(domain.converge(Family::ipv4, 0s) == no_fault);
}

TEST_CASE("IS-IS: an LSP at the highest sequence number is purged, and starts again at 1") {
    Domain domain(sim::chain(3), slow_hellos);
    domain.run_for(5s);
    domain.forge(2, 1, make_lsp(lsp_of(0), UINT32_MAX, {}));
    domain.run_for(1s);
    CHECK(domain.lsp_field(1, lsp_of(0), "lifetime") == purged);
    CHECK(domain.problems(0) == Kinds{"sequence-exhausted"});
    CHECK(domain.converge(Family::ipv4, 125s) == no_fault);
    CHECK(domain.lsp_field(2, lsp_of(0), "sequence") == Field("0x00000001"));
    CHECK(domain.problems(0).empty());
}

TEST_CASE("IS-IS: a damaged LSP, one from a stranger and an unknown purge change nothing") {
    Domain domain(sim::chain(2));
    domain.run_for(5s);
    const auto view = domain.view(0);
    Bytes damaged = make_lsp(lsp_of(1), 99, test::hex("8101cc"));
    damaged.back() ^= 1;
    domain.forge(1, 0, damaged);
    domain.forge(1, 0, make_lsp(lsp_of(1), 0, {}));
    domain.forge(1, 0, make_lsp(lsp_of(8), 5, {}, 0));
    const uint64_t strangers = domain.isis(0).rejected()["no-adjacency"];
    domain.inject(0, {.interface = IfIndex(2), .payload = make_lsp(lsp_of(1), 99, {})});
    domain.run_for(1s);
    CHECK(domain.isis(0).rejected()["bad-checksum"] == 1);
    CHECK(domain.isis(0).rejected()["malformed-lsp"] == 1);
    CHECK(domain.isis(0).rejected()["no-adjacency"] == strangers + 1);
    CHECK(rows_of(domain.isis(0), Topic::database, domain.now()).size() == 2);
    CHECK(domain.view(0) == view);
}

TEST_CASE("IS-IS: a far router with our system id is named") {
    Domain domain(sim::chain(4),
                  [](size_t router, Settings& settings) { settings.system_id = {router % 3 + 1}; });
    CHECK(domain.run_until([&] { return domain.problems(0).contains("duplicate-system-id"); }, 30s));
}

TEST_CASE("IS-IS: a router with narrow metrics is named, and a hostname stays text") {
    Domain domain(sim::chain(2));
    domain.run_for(1s);
    domain.forge(1, 0, make_lsp(lsp_of(5), 1, test::hex("020c 00 0a808080 00000000000200  8903 611b62")));
    CHECK(domain.problems(0) == Kinds{"narrow-metrics"});
    CHECK(domain.lsp_field(0, lsp_of(5), "hostname") == Field("a\\x1bb"));
    domain.forge(1, 0, make_lsp(lsp_of(5), 2, {}));
    CHECK(domain.problems(0).empty());
}

TEST_CASE("IS-IS: a full database refuses more, but takes a version that is no larger") {
    Database database;
    const bool of_bytes = GENERATE(true, false);
    const auto sized = [&](size_t router, size_t size) {
        return Lsp{.header = {{1, lsp_of(router)}},
                   .pdu = Bytes(of_bytes ? size : 0),
                   .content = {.neighbors = std::vector<IsReach>(of_bytes ? 0 : size)}};
    };
    const size_t half = (of_bytes ? max_database_bytes : max_database_entries) / 2;
    for (const size_t router : {0, 1}) database.store(sized(router, half));
    CHECK_FALSE(database.has_room_for(sized(2, 1)));
    CHECK_FALSE(database.has_room_for(sized(1, half + 1)));
    CHECK(database.has_room_for(sized(1, half)));
    database.erase(lsp_of(0));
    CHECK(database.has_room_for(sized(2, 1)));
}

TEST_CASE("IS-IS: an LSP that is too large for a link with a neighbour is named") {
    Domain domain(sim::chain(3), [](size_t, Settings& settings) { settings.lsp_mtu = 512; });
    for (const size_t router : {1, 2}) domain.set_mtu(router, 1, 600);
    domain.run_for(5s);
    Writer tlvs;
    for (int count = 0; count < 3; ++count) tlvs.u8(250).u8(255).zeros(255);
    domain.forge(0, 1, make_lsp(lsp_of(5), 1, tlvs.view()));
    domain.run_for(1s);
    CHECK(domain.lsp_field(2, lsp_of(5), "sequence") == Field());
    CHECK(domain.problems(1) == Kinds{"lsp-too-large"});
    domain.forge(0, 1, make_lsp(lsp_of(5), 2, {}));
    CHECK(domain.problems(1).empty());
}

TEST_CASE("IS-IS: a new system id leaves no LSP under the old one") {
    Domain domain(sim::chain(3));
    REQUIRE(domain.converge() == no_fault);
    domain.reload(1, [](Settings& settings) { settings.system_id = {99}; });
    domain.run_for(3s);
    CHECK(domain.converge(Family::ipv4, 0s) == no_fault);
    CHECK(domain.lsp_field(0, lsp_of(1), "lifetime") == purged);
}

TEST_CASE("IS-IS: without a hostname in the settings, the machine's is advertised") {
    Domain domain(sim::chain(2));
    domain.reload(0, [](Settings& settings) { settings.hostname.clear(); });
    domain.run_for(3s);
    CHECK(domain.lsp_field(1, lsp_of(0), "hostname") == Field("machine"));
}

}  // namespace bierd::isis::testing
