#include <poll.h>

#include <random>
#include <thread>

#include "dataplane/model.h"
#include "io/no_free_descriptors.h"
#include "support/catch.h"
#include "support/hex.h"

using namespace bierd;
using namespace bierd::test;
using dataplane::Mode;
using Drops = std::map<std::string, uint64_t>;

namespace {

const Bytes some_payload = hex("c0ffee00 11223344 55667788 99aabbcc ddeeff00 11223344");

Frame plain_copy(unsigned number, unsigned port, const std::vector<unsigned>& positions, unsigned bits = 256,
                 unsigned si = 0) {
    return copy_for(
        Bench::neighbor(number, port), {},
        bier_bytes({.bift_id = 1000 * (number + 1) + si, .ttl = 63, .bits = bits}, positions, some_payload));
}

/// Every BSL at once, each in a sub-domain of its own. Some have all neighbours on ports of their own, which
/// XDP can serve, and some 70 neighbours on the four.
bier::Tables random_tables(std::mt19937& random) {
    bier::Tables tables;
    for (unsigned bits = 64; bits <= 4096; bits *= 2) {
        const bool ipv6 = random() % 2 == 0;
        std::vector<bier::NextHop> hops;
        const unsigned count = random() % 3 == 0 ? 70 : 4;
        for (unsigned number = 0; number < count; ++number) {
            const bool mpls = random() % 2 == 0;
            bier::NextHop hop =
                Bench::neighbor(number == 69 ? 255 : number, number % 4,
                                mpls ? bier::EncapsulationType::mpls : bier::EncapsulationType::non_mpls);
            if (ipv6) hop.bfr_nbr = ip(fmt::format("2001:db8::1:{}", number));
            if (random() % 3 == 0)
                hop.tunnel = random() % 3 == 0 ? bier::TunnelType::gre
                             : mpls            ? bier::TunnelType::mpls_in_udp
                                               : bier::TunnelType::gre_in_udp;
            hops.push_back(hop);
        }
        std::map<uint16_t, bier::NextHop> routes;
        for (unsigned id = 1; id <= 2 * bits; ++id) {
            if (random() % 40 != 0) routes[id] = hops[random() % count];
        }
        bier::Bifts& bifts = tables.emplace_back(make_bifts(bits, routes, 0, 1));
        bifts.sub_domain = bier::SubDomainId(tables.size());
        if (ipv6) bifts.own_prefix = ip("2001:db8::1");
        for (bier::Encapsulation& own : bifts.encapsulations) own.first_id.value += 1021 * tables.size();
    }
    return tables;
}

Bytes random_frame(const bier::Bifts& bifts, std::mt19937& random) {
    const bool mpls = random() % 2 == 0;
    const Fields fields{
        .bift_id = static_cast<uint32_t>(bifts.encapsulations[mpls ? 0 : 1].first_id.value + random() % 2),
        .mpls = mpls,
        .ttl = static_cast<uint8_t>(random() % 10 == 0 ? random() % 3 : random()),
        .entropy = static_cast<uint32_t>(random() & 0xfffff),
        .bits = bifts.bsl.bits()};
    std::vector<unsigned> positions(random() % 20 == 0 ? fields.bits : random() % 7);
    for (unsigned& position : positions) position = 1 + random() % fields.bits;
    const size_t room = Bench::mtu - 12 - fields.bits / 8;
    Bytes payload(random() % 10 == 0 ? room - random() % 60 : 40 + random() % 600);
    for (uint8_t& byte : payload) byte = random();

    Bytes frame = bier_frame(fields, positions, payload);
    frame[16] |= random() & 0x0e;  // TC
    frame[22] = random();          // OAM, reserved, DSCP
    if (random() % 5 == 0) frame[14 + random() % 9] ^= 1U << random() % 8;
    if (random() % 12 == 0) frame.resize(14 + random() % (12 + fields.bits / 8));
    return frame;
}

}  // namespace

TEST_CASE("RFC 8279 §6.6: the two examples, at BFR-B") {
    if (!can_load_bpf()) return;
    const Mode mode = GENERATE(Mode::xdp, Mode::tc);
    Bench bench(mode, 3);
    const auto a = Bench::neighbor(0, 0);
    const auto c = Bench::neighbor(1, 1);
    const auto e = Bench::neighbor(2, 2);
    bench.commit({make_bifts(64, {{1, c}, {2, c}, {3, e}, {4, a}})});
    const std::string to_b = "020000000000 020909090909 8847 00064140 50100000 00040004 00000000 000000";

    bench.send(0, hex(to_b + "01 abcd"));
    CHECK(bench.receive(1) ==
          std::vector<Frame>{
              {1, hex("020000000101 020000000001 8847 007d013f 50100000 00040004 00000000 00000001 abcd")}});
    bench.send(0, hex(to_b + "05 abcd"));
    CHECK(bench.receive(2) ==
          std::vector<Frame>{
              {1, hex("020000000101 020000000001 8847 007d013f 50100000 00040004 00000000 00000001 abcd")},
              {2, hex("020000000102 020000000002 8847 00bb813f 50100000 00040004 00000000 00000004 abcd")}});
    const dataplane::Counts counts = bench.dataplane().counts();
    CHECK(counts.received == 2);
    CHECK(counts.forwarded_xdp == (mode == Mode::xdp ? 3 : 0));
    CHECK(counts.forwarded_tc == (mode == Mode::xdp ? 0 : 3));
}

TEST_CASE("seeded random, damaged and truncated frames agree with the model, on seeded random tables") {
    if (!can_load_bpf()) return;
    const Mode mode = GENERATE(Mode::xdp, Mode::tc);
    Bench bench(mode, 4);
    Drops drops;
    for (unsigned seed = 0; seed < 4; ++seed) {
        std::mt19937 random(seed);
        const bier::Tables tables = random_tables(random);
        bench.commit(tables);
        Model model(tables);
        model.drops = drops;
        for (unsigned round = 0; round < 400; ++round) {
            const Bytes frame = random_frame(tables[random() % tables.size()], random);
            CAPTURE(mode, seed, round, to_hex(frame).substr(0, 200));
            const std::vector<Frame> expected = model.forward(frame);
            bench.send(0, frame);
            REQUIRE(bench.receive(expected.size()) == expected);
        }
        drops = model.drops;
        REQUIRE(bench.drops(drops) == drops);
    }
    CHECK(drops.size() == 10);
    CHECK((bench.dataplane().counts().forwarded_xdp > 500) == (mode == Mode::xdp));
}

TEST_CASE("packets with one copy and with several share a port's batch") {
    if (!can_load_bpf()) return;
    Bench bench(Mode::xdp, 3);
    bench.commit({make_bifts(256, {{1, Bench::neighbor(1, 1)}, {2, Bench::neighbor(2, 2)}})});
    Bench::receive_in_batches(0);
    const Bytes one = bier_frame({}, {1}, some_payload);
    const Bytes two = bier_frame({}, {1, 2}, some_payload);
    std::vector<Frame> expected(100, plain_copy(1, 1, {1}));
    expected.resize(150, plain_copy(2, 2, {2}));
    for (int burst = 0; burst < 10; ++burst) {
        for (int frame = 0; frame < 100; ++frame) bench.send(0, frame % 2 == 0 ? one : two);
        REQUIRE(bench.receive(150) == expected);
    }
    CHECK(bench.dataplane().counts().forwarded_tc == 0);
}

TEST_CASE("64 neighbours on ports of their own, with groups made on demand") {
    if (!can_load_bpf()) return;
    Bench bench(Mode::xdp, 64);
    std::map<uint16_t, bier::NextHop> routes;
    for (unsigned number = 0; number < 64; ++number) routes[number + 1] = Bench::neighbor(number, number);
    bench.commit({make_bifts(256, routes)});
    for (const unsigned fan_out : {62, 62, 64}) {
        std::vector<unsigned> positions;
        std::vector<Frame> expected;
        for (unsigned number = 0; number < fan_out; ++number) {
            positions.push_back(number + 1);
            expected.push_back(plain_copy(number, number, {number + 1}));
        }
        bench.send(0, bier_frame({}, positions, some_payload));
        REQUIRE(bench.receive(fan_out) == expected);
        bench.run_loop();
    }
    CHECK(bench.dataplane().counts().forwarded_xdp == 62);
    CHECK(bench.dataplane().counts().forwarded_tc == 62 + 64);
}

TEST_CASE("a group that could not be made for want of descriptors is made later") {
    if (!can_load_bpf()) return;
    Bench bench(Mode::xdp, 5);
    bench.commit({make_bifts(256, {{1, Bench::neighbor(1, 1)}, {2, Bench::neighbor(2, 2)}})});
    const auto goes_by_xdp = [&] {
        bench.send(0, bier_frame({}, {1, 2}, some_payload));
        REQUIRE(bench.receive(2).size() == 2);
        bench.run_loop();
        return bench.dataplane().counts().forwarded_xdp > 0;
    };
    {
        const NoFreeDescriptors shortage;
        for (int packet = 0; packet < 10; ++packet) CHECK_FALSE(goes_by_xdp());
    }
    CHECK(bench.eventually(goes_by_xdp));
}

TEST_CASE("a port that left the namespace and is back under its index gets its copies") {
    if (!can_load_bpf()) return;
    Bench bench(Mode::xdp, 3);
    bench.commit({make_bifts(256, {{1, Bench::neighbor(1, 1)}, {2, Bench::neighbor(2, 2)}})});
    bench.move_away_and_back(1);
    bench.send(0, bier_frame({}, {1, 2}, some_payload));
    CHECK(bench.receive(2) == std::vector{plain_copy(1, 1, {1}), plain_copy(2, 2, {2})});
    CHECK(bench.dataplane().counts().forwarded_xdp == 2);
}

TEST_CASE("RFC 8279 §6.7: the kernel picks the paths that the agent predicts") {
    if (!can_load_bpf()) return;
    Bench bench(GENERATE(Mode::xdp, Mode::tc), 4);
    bier::Bifts bifts = make_bifts(256, {{1, Bench::neighbor(0, 0)},
                                         {70, Bench::neighbor(1, 1)},
                                         {140, Bench::neighbor(2, 2)},
                                         {210, Bench::neighbor(3, 3)}});
    bifts.path_sets = {{}, {{0}, {1}}, {{0}, {1}, {2}}, {{2}, {3}}, {{3}}};
    for (const auto ecmp : {bier::EcmpMode::deterministic, bier::EcmpMode::non_deterministic}) {
        bifts.ecmp = ecmp;
        bench.commit({bifts});
        for (uint32_t entropy = 1; entropy < 64; ++entropy) {
            bier::BitString bits;
            for (unsigned at = 0; at < 4; ++at) {
                if (((entropy % 15 + 1) >> at & 1) != 0) bits.set(bifts.entries[at].bfr_id.value);
            }
            std::vector<Frame> expected;
            for (const auto& [hop, kept] : bier::replicate(bifts, 0, bits, entropy).copies) {
                expected.push_back(
                    copy_for(hop, {},
                             bier_bytes({.bift_id = hop.first_id.value, .ttl = 63, .entropy = entropy},
                                        kept.positions(), some_payload)));
            }
            std::sort(expected.begin(), expected.end());
            bench.send(0, bier_frame({.entropy = entropy}, bits.positions(), some_payload));
            REQUIRE(bench.receive(expected.size()) == expected);
        }
    }
}

TEST_CASE(
    "RFC 8279 §9: BIER from outside the domain, for another station or with another label reaches the kernel "
    "untouched") {
    if (!can_load_bpf()) return;
    Bench bench(GENERATE(Mode::xdp, Mode::tc), 2);
    bench.commit({make_bifts(256, {{1, Bench::neighbor(1, 1)}})});
    const io::FileDescriptor kernel = Bench::kernel_socket(0x8847);
    const Bytes packet = bier_bytes({}, {1}, some_payload);
    const std::vector<Frame> frames = {
        {2, ethernet(Bench::mac_of(2), {}, 0x8847, packet)},
        {4, ethernet(Bench::mac_of(4), {}, 0x8847, packet)},
        {0, ethernet(Bench::mac_of(7), {}, 0x8847, packet)},
        {0, ethernet(Bench::mac_of(0), {}, 0x8847,
                     hex("00065140 45000014 00000000 40110000 0a000001 0a000002"))}};
    for (const Frame& frame : frames) {
        bench.send(frame.port, frame.bytes);
        pollfd readable{kernel.get(), POLLIN, 0};
        REQUIRE(poll(&readable, 1, 5000) == 1);
        Bytes seen(2000);
        seen.resize(read(kernel.get(), seen.data(), seen.size()));
        CHECK(seen == frame.bytes);
    }
    CHECK(bench.receive(0).empty());
    CHECK(bench.dataplane().counts().received == 0);
}

TEST_CASE(
    "a tunnel packet is taken only if it is for our BFR-prefix, from a known one, inside the domain, and "
    "whole") {
    if (!can_load_bpf()) return;
    const Mode mode = GENERATE(Mode::xdp, Mode::tc);
    Bench bench(mode, 2);
    bench.commit({make_bifts(256, {{1, Bench::neighbor(1, 1)}})});
    bench.dataplane().set_tunnel_ends({ip("10.0.0.1"), ip("2001:db8::1")},
                                      {ip("10.0.0.9"), ip("2001:db8::9")});
    const auto send = [&](const char* from, const char* to, bier::TunnelType type, unsigned port = 0,
                          bool damaged = false) {
        const bool mpls = type != bier::TunnelType::gre_in_udp;
        const bier::NextHop hop{
            .bfr_nbr = ip(to),
            .gateway = {Bench::index_of(0)},
            .type = mpls ? bier::EncapsulationType::mpls : bier::EncapsulationType::non_mpls,
            .tunnel = type};
        Bytes frame = copy_for(hop, ip(from),
                               bier_bytes({.bift_id = mpls ? 100U : 5000U, .mpls = mpls}, {1}, some_payload))
                          .bytes;
        std::ranges::copy(Bench::mac_of(port).bytes, frame.begin());
        frame.back() ^= damaged ? 1 : 0;
        bench.send(port, frame);
    };
    for (const auto type :
         {bier::TunnelType::mpls_in_udp, bier::TunnelType::gre_in_udp, bier::TunnelType::gre}) {
        send("10.0.0.9", "10.0.0.1", type);
        send("2001:db8::9", "2001:db8::1", type);
        CHECK(bench.receive(2) == std::vector<Frame>(2, plain_copy(1, 1, {1})));
        send("10.0.0.8", "10.0.0.1", type);
        send("10.0.0.9", "10.0.0.2", type);
        send("10.0.0.9", "10.0.0.1", type, 2);
    }
    send("2001:db8::9", "2001:db8::1", bier::TunnelType::mpls_in_udp, 0, true);
    send("10.0.0.9", "10.0.0.1", bier::TunnelType::gre_in_udp, 0, true);
    bench.send(0, ethernet(Bench::mac_of(0), {}, 0x86dd,
                           udp_in_ip(ip("2001:db8::9"), ip("2001:db8::1"), 9,
                                     bier_bytes({}, {1}, some_payload), 50000, 6635, false)));
    const Drops expected = {{"tunnel-bad-checksum", 3}, {"tunnel-unknown-source", 3}};
    CHECK(bench.drops(expected) == expected);
    CHECK(bench.receive(0).empty());
    CHECK(bench.dataplane().counts().forwarded_xdp == (mode == Mode::xdp ? 6 : 0));
}

TEST_CASE("while a gateway is down its backups divide its bits, and no table is written") {
    if (!can_load_bpf()) return;
    Bench bench(GENERATE(Mode::xdp, Mode::tc), 4);
    const auto lost = Bench::neighbor(1, 1);
    bier::Bifts bifts = make_bifts(256, {{1, lost}, {2, Bench::neighbor(2, 2)}, {3, Bench::neighbor(3, 3)}});
    bifts.path_sets.insert(bifts.path_sets.end(),
                           {{{.primary = 0, .backup = 1}}, {{.primary = 0, .backup = 2}}});
    bifts.entries.insert(bifts.entries.end(), {{bier::BfrId(4), {}, 4}, {bier::BfrId(200), {}, 5}});
    bench.commit({bifts});
    const uint64_t written = bench.dataplane().arena().bytes_written();
    const Bytes frame = bier_frame({}, {1, 2, 4, 200}, some_payload);

    bench.dataplane().set_down({lost.gateway});
    bench.send(0, frame);
    CHECK(bench.receive(3) ==
          std::vector{plain_copy(2, 2, {2}), plain_copy(2, 2, {4}), plain_copy(3, 3, {200})});
    CHECK(bench.drops({{"neighbor-down", 1}}) == Drops{{"neighbor-down", 1}});
    bench.dataplane().set_down({});
    bench.send(0, frame);
    CHECK(bench.receive(2) == std::vector{plain_copy(1, 1, {1, 4, 200}), plain_copy(2, 2, {2})});
    CHECK(bench.dataplane().arena().bytes_written() == written);
}

TEST_CASE("commits under traffic lose and duplicate nothing, while table memory is used again") {
    if (!can_load_bpf()) return;
    Bench bench(GENERATE(Mode::xdp, Mode::tc), 4, 1);
    const auto table = [](unsigned round) {
        return make_bifts(4096, {{1, Bench::neighbor(1, 1)},
                                 {2, Bench::neighbor(2 + round % 2, 2 + round % 2)},
                                 {3 + round % 4000, Bench::neighbor(1, 1)}});
    };
    bench.commit({table(0)});
    std::atomic<size_t> sent = 0;
    std::jthread traffic([&](const std::stop_token& stop) {
        const Bytes frame = bier_frame({.bits = 4096}, {1, 2}, some_payload);
        for (; !stop.stop_requested() && sent < 20'000; ++sent) {
            bench.send(0, frame);
            std::this_thread::sleep_for(20us);
        }
    });
    for (unsigned round = 1; round < 200 || sent < 200; ++round) {
        bench.commit({table(round)});
        REQUIRE(bench.eventually([&] { return bench.dataplane().holds_latest_commit(); }));
    }
    traffic.request_stop();
    traffic.join();

    std::map<Frame, size_t> seen;
    for (const Frame& frame : bench.receive(2 * sent)) ++seen[frame];
    CHECK(seen[plain_copy(1, 1, {1}, 4096)] == sent);
    CHECK(seen[plain_copy(2, 2, {2}, 4096)] + seen[plain_copy(3, 3, {2}, 4096)] == sent);
    CHECK(seen.size() == 3);
    CHECK(bench.dataplane().arena().bytes_written() > 3 * bench.dataplane().arena().size());
    CHECK(bench.dataplane().problems().empty());
}

TEST_CASE("65,535 BFERs in 256 sets load, and one changed BFER writes only its own set") {
    if (!can_load_bpf()) return;
    Bench bench(Mode::xdp, 4, 1);
    std::map<uint16_t, bier::NextHop> routes;
    for (unsigned id = 1; id <= 65535; ++id)
        routes.emplace_hint(routes.end(), id, Bench::neighbor(id % 4, id % 4));
    bier::Bifts bifts = make_bifts(256, routes, 0, 255);
    bench.commit({bifts});
    const uint64_t all = bench.dataplane().arena().bytes_written();
    bifts.entries.back().paths = bifts.entries.front().paths;
    bench.commit({bifts});
    CHECK(bench.dataplane().arena().bytes_written() - all < all / 256);
    const auto last_bfer_is_reached = [&] {
        bench.send(0, bier_frame({.bift_id = 355}, {255}, some_payload));
        return bench.receive(1) == std::vector{plain_copy(1, 1, {255}, 256, 255)};
    };
    CHECK(last_bfer_is_reached());

    // Tables that do not fit are refused whole.
    bifts.path_sets[1] = {{0}, {1}, {2}, {3}};
    bench.commit({bifts});
    CHECK(bench.dataplane().problems().at(0).kind == "table-memory");
    CHECK(last_bfer_is_reached());
}
