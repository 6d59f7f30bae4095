#include "dataplane/model.h"
#include "support/catch.h"
#include "support/hex.h"

using namespace bierd;
using namespace bierd::test;

namespace {

using Counted = std::map<std::string, uint64_t>;

/// BFR-id 5, with ports 0 and 1 inside the domain, sources on port 2, and a receiver on port 3.
struct EdgeBench : Bench {
    explicit EdgeBench(dataplane::Mode mode = dataplane::Mode::xdp) : Bench(mode, 2) {
        commit({make_bifts(256, {{1, neighbor(0, 0)}, {2, neighbor(1, 1)}, {300, neighbor(1, 1)}}, 5, 1)});
        for (const Family family : {Family::ipv4, Family::ipv6})
            roles.designated.insert({{index_of(2), family}, {index_of(3), family}});
        roles.overlay_groups = {ip("239.9.9.9")};
        dataplane().flows().set_roles(roles);
        dataplane().flows().set_source(prefix("203.0.113.0/24"), {index_of(2)});
        dataplane().flows().set_source(prefix("203.0.113.128/25"), {});
        dataplane().flows().set_source(prefix("2001:db8:2::/64"), {index_of(2)});
    }

    void set_flow(const char* group, const char* source, const std::vector<uint16_t>& to,
                  const std::vector<unsigned>& receivers) {
        bier::Flow flow;
        for (const uint16_t id : to) flow.egress[{}].emplace_back(id);
        for (const unsigned port : receivers) flow.receivers.push_back({index_of(port), true});
        dataplane().flows().update(
            {{{ip(group), source != nullptr ? std::optional(ip(source)) : std::nullopt}, flow}});
    }

    void send_ip(unsigned port, const Bytes& packet) {
        send(port, ethernet({{1, 0, 0x5e, 1, 1, 1}}, {{2}}, packet[0] >> 4 == 4 ? 0x0800 : 0x86dd, packet));
    }

    bier::EdgeRoles roles;
};

Bytes datagram(const char* source, const char* group, uint8_t ttl) {
    return udp_in_ip(ip(source), ip(group), ttl, bytes_of("a picture"));
}

uint32_t entropy_in(const Frame& frame) {
    return Reader(ByteView(frame.bytes).subspan(18)).u32() & 0xfffff;
}

}  // namespace

TEST_CASE("RFC 8296 §3: imposition makes one packet for each set, and also serves the router's other links") {
    if (!can_load_bpf()) return;
    EdgeBench bench;
    for (const auto& [source, group, mac, proto] :
         {std::tuple("203.0.113.10", "239.129.2.3", "01005e010203 020000000003 0800", 4),
          std::tuple("2001:db8:2::a", "ff3e::8000:1234", "333380001234 020000000003 86dd", 6)}) {
        bench.set_flow(group, nullptr, {1, 2, 300}, {2, 3});
        bench.send_ip(2, datagram(source, group, 9));
        const std::vector<Frame> frames = bench.receive(4);
        REQUIRE(frames.size() == 4);
        const Bytes inner = datagram(source, group, 8);
        const auto imposed = [&, next = proto](unsigned number, unsigned si, unsigned position) {
            Bytes packet = bier_bytes({.bift_id = 1000 * (number + 1) + si,
                                       .entropy = entropy_in(frames[0]),
                                       .proto = static_cast<uint8_t>(next)},
                                      {position}, inner);
            packet[11] = 5;  // BFIR-id
            return copy_for(Bench::neighbor(number, number), {}, packet);
        };
        CHECK(frames ==
              std::vector<Frame>{
                  imposed(0, 0, 1), imposed(1, 0, 2), imposed(1, 1, 44), {3, hex(mac + to_hex(inner))}});
    }
    CHECK(bench.dataplane().counts().totals.imposed == 4);
}

TEST_CASE("RFC 8296 §3: imposition takes any of our ranges that covers the set") {
    if (!can_load_bpf()) return;
    EdgeBench bench;
    bench.set_flow("239.1.1.1", nullptr, {1, 300}, {});
    for (const size_t short_range : {0, 1}) {
        CAPTURE(short_range);
        bier::Bifts bifts = make_bifts(256, {{1, Bench::neighbor(0, 0)}, {300, Bench::neighbor(1, 1)}}, 5, 1);
        bifts.encapsulations[short_range].max_si = 0;
        bench.commit({bifts});
        bench.send_ip(2, datagram("203.0.113.10", "239.1.1.1", 9));
        const std::vector<Frame> frames = bench.receive(2);
        REQUIRE(frames.size() == 2);
        Bytes imposed = bier_bytes({.bift_id = 2001, .entropy = entropy_in(frames[0])}, {44},
                                   datagram("203.0.113.10", "239.1.1.1", 8));
        imposed[11] = 5;  // BFIR-id
        CHECK(frames[1] == copy_for(Bench::neighbor(1, 1), {}, imposed));
    }
}

TEST_CASE("a flow that found the table full is written once there is room, without being asked again") {
    if (!can_load_bpf()) return;
    EdgeBench bench;
    dataplane::FlowWriter& flows = bench.dataplane().flows();
    // The overlay's group has the remaining place.
    bier::FlowChanges others;
    for (uint32_t number = 1; number < BIER_MAX_FLOWS; ++number)
        others[{IpAddress::v4(0xef020000 + number)}] = bier::Flow{};
    flows.update(others);
    bench.set_flow("239.1.1.1", nullptr, {1}, {});
    CHECK(bench.dataplane().problems().at(0).kind == "map-full");

    flows.update({{others.begin()->first, std::nullopt}});
    CHECK(bench.eventually([&] { return bench.dataplane().problems().empty(); }));
    bench.send_ip(2, datagram("203.0.113.10", "239.1.1.1", 9));
    CHECK(bench.receive(1).size() == 1);
}

TEST_CASE("(S,G) hides (*,G), and the entropy follows the flow, fragments included") {
    if (!can_load_bpf()) return;
    EdgeBench bench;
    bench.set_flow("239.1.1.1", nullptr, {1}, {});
    bench.set_flow("239.1.1.1", "203.0.113.11", {2}, {});
    Bytes fragment = datagram("203.0.113.10", "239.1.1.1", 9);
    fragment[6] = 0x20;
    fragment[7] = 0x10;
    fragment[20] ^= 0xff;
    for (const Bytes& packet :
         {datagram("203.0.113.10", "239.1.1.1", 9), fragment, datagram("203.0.113.11", "239.1.1.1", 9)})
        bench.send_ip(2, packet);
    const std::vector<Frame> frames = bench.receive(3);
    REQUIRE(frames.size() == 3);
    CHECK(std::vector{frames[0].port, frames[1].port, frames[2].port} == std::vector<unsigned>{0, 0, 1});
    CHECK(entropy_in(frames[0]) == entropy_in(frames[1]));
    CHECK(entropy_in(frames[0]) != entropy_in(frames[2]));
}

TEST_CASE("what must not enter the domain does not, and is counted") {
    if (!can_load_bpf()) return;
    EdgeBench bench;
    for (const char* group : {"239.1.1.1", "224.0.0.251", "ff02::fb"})
        bench.set_flow(group, nullptr, {1}, {});
    bench.send_ip(2, datagram("203.0.113.10", "224.0.0.251", 9));
    bench.send_ip(2, datagram("2001:db8:2::a", "ff02::fb", 9));
    bench.send_ip(4, datagram("203.0.113.10", "239.1.1.1", 9));
    bench.send_ip(2, datagram("203.0.113.10", "239.1.1.1", 1));
    bench.send_ip(3, datagram("203.0.113.10", "239.1.1.1", 9));
    bench.send_ip(2, datagram("203.0.113.200", "239.1.1.1", 9));
    bench.send_ip(2, datagram("203.0.113.10", "239.9.9.9", 9));
    Counted expected = {{"ip-ttl-expired", 1}, {"overlay-from-outside", 1}, {"wrong-interface", 2}};
    CHECK(bench.drops(expected) == expected);

    // The forwarder role on a shared link ends with the agent's lease.
    bench.roles.shared = bench.roles.designated;
    bench.dataplane().flows().set_roles(bench.roles);
    bench.dataplane().flows().set_lease(io::EventLoop::now() - 1s);
    bench.send_ip(2, datagram("203.0.113.10", "239.1.1.1", 9));
    expected["not-designated"] = 1;
    CHECK(bench.drops(expected) == expected);
    CHECK(bench.receive(0).empty());
}

TEST_CASE("a source is accepted on each of its interfaces, by the longest prefix that is left") {
    if (!can_load_bpf()) return;
    EdgeBench bench;
    dataplane::FlowWriter& flows = bench.dataplane().flows();
    bench.set_flow("239.1.1.1", nullptr, {1}, {});
    const Bytes packet = datagram("203.0.113.200", "239.1.1.1", 9);
    const size_t memory_before = bench.dataplane().arena().bytes_used();

    std::vector<IfIndex> many;
    for (uint32_t index = 1; index <= Bench::index_of(3).value; ++index) many.emplace_back(index);
    flows.set_source(prefix("203.0.113.128/25"), many);
    flows.set_source(prefix("203.0.113.192/26"), many);
    flows.erase_source(prefix("203.0.113.192/26"));
    flows.erase_source(prefix("203.0.113.192/27"));
    for (const unsigned port : {2, 3}) bench.send_ip(port, packet);
    CHECK(bench.receive(2).size() == 2);

    flows.erase_source(prefix("203.0.113.128/25"));
    for (const unsigned port : {2, 3}) bench.send_ip(port, packet);
    const Counted expected = {{"wrong-interface", 1}};
    CHECK(bench.drops(expected) == expected);
    CHECK(bench.receive(1).size() == 1);
    CHECK(bench.dataplane().arena().bytes_used() == memory_before);
}

TEST_CASE("RFC 8296 §2.1.1.2: a router that is transit and egress, at TTLs of 2, 1 and 0") {
    if (!can_load_bpf()) return;
    EdgeBench bench(GENERATE(dataplane::Mode::xdp, dataplane::Mode::tc));
    bench.set_flow("239.1.1.1", nullptr, {}, {2, 3});
    const Bytes inner = datagram("198.51.100.1", "239.1.1.1", 8);
    const std::vector<Frame> delivered = {{2, hex("01005e010101 020000000002 0800" + to_hex(inner))},
                                          {3, hex("01005e010101 020000000003 0800" + to_hex(inner))}};

    bench.send(0, bier_frame({.ttl = 2}, {2, 5}, inner));
    CHECK(bench.receive(3) == std::vector{copy_for(Bench::neighbor(1, 1), {},
                                                   bier_bytes({.bift_id = 2000, .ttl = 1}, {2}, inner)),
                                          delivered[0], delivered[1]});
    for (const std::vector<unsigned>& positions : {std::vector<unsigned>{5}, {2, 5}}) {
        bench.send(0, bier_frame({.ttl = 1}, positions, inner));
        CHECK(bench.receive(2) == delivered);
    }
    bench.send(0, bier_frame({.ttl = 0}, {5}, inner));
    bench.send(0, bier_frame({.proto = 9}, {5}, inner));
    bench.send(0, bier_frame({.proto = 6}, {5}, inner));
    bench.send(0, bier_frame({}, {5}, datagram("198.51.100.1", "239.2.2.2", 8)));
    const Counted expected = {
        {"bad-payload", 1}, {"no-receiver", 1}, {"ttl-expired", 2}, {"unknown-proto", 1}};
    CHECK(bench.drops(expected) == expected);
    CHECK(bench.receive(0).empty());
}

TEST_CASE("frames whose headers lie in pages are forwarded, delivered and imposed") {
    if (!can_load_bpf()) return;
    EdgeBench bench(dataplane::Mode::tc);
    bench.use_jumbo_frames();
    bench.set_flow("239.1.1.1", nullptr, {2}, {3});
    const auto jumbo = [](uint8_t ttl) {
        return udp_in_ip(ip("203.0.113.10"), ip("239.1.1.1"), ttl, Bytes(8000, 7));
    };
    const Frame delivered{3, hex("01005e010101 020000000003 0800" + to_hex(jumbo(8)))};
    const auto copy = [&](unsigned number, uint8_t ttl, uint32_t entropy = 0) {
        return copy_for(Bench::neighbor(number, number), {},
                        bier_bytes({.bift_id = 1000 * (number + 1), .ttl = ttl, .entropy = entropy},
                                   {number + 1}, jumbo(8)));
    };

    bench.send(0, bier_frame({}, {1, 2, 5}, jumbo(8)));
    CHECK(bench.receive(3) == std::vector{copy(0, 63), copy(1, 63), delivered});

    bench.send_ip(2, jumbo(9));
    const std::vector<Frame> frames = bench.receive(2);
    REQUIRE(frames.size() == 2);
    Frame imposed = copy(1, 64, entropy_in(frames[0]));
    imposed.bytes[14 + 11] = 5;  // BFIR-id
    CHECK(frames == std::vector{imposed, delivered});
}

TEST_CASE("a short IPv4 packet is delivered after a copy has left by an IPv6 tunnel") {
    if (!can_load_bpf()) return;
    EdgeBench bench;
    bier::NextHop far = Bench::neighbor(1, 1);
    far.bfr_nbr = ip("2001:db8::2");
    far.tunnel = bier::TunnelType::mpls_in_udp;
    bier::Bifts bifts = make_bifts(256, {{2, far}}, 5);
    bifts.own_prefix = ip("2001:db8::1");
    bench.commit({bifts});
    bench.set_flow("239.1.1.1", nullptr, {}, {3});
    const Bytes inner = datagram("198.51.100.1", "239.1.1.1", 8);
    bench.send(0, bier_frame({}, {2, 5}, inner));
    CHECK(bench.receive(2).back() == Frame{3, hex("01005e010101 020000000003 0800" + to_hex(inner))});
}

TEST_CASE("probes and overlay messages go up as they arrived, and a flood of probes is limited by itself") {
    if (!can_load_bpf()) return;
    EdgeBench bench;
    const Bytes probe(40, 7);
    const auto wait_for_punt = [&] {
        for (const Time end = io::EventLoop::now() + 5s; bench.punted.empty() && io::EventLoop::now() < end;)
            bench.run_loop();
        REQUIRE(bench.punted.size() == 1);
        return std::exchange(bench.punted, {}).front();
    };
    bench.send(0, bier_frame({.proto = 5}, {2, 5}, probe));
    const bier::Packet packet = wait_for_punt();
    CHECK(packet.header.bits.positions() == std::vector<unsigned>{2, 5});
    CHECK(packet.header.ttl == 64);
    CHECK(packet.payload == probe);
    CHECK(packet.arrived_on == Bench::index_of(0));
    bench.send(0, bier_frame({.bift_id = 101, .ttl = 1, .proto = 5}, {44}, probe));
    CHECK(wait_for_punt().si == 1);

    const Bytes expiring = bier_frame({.ttl = 1, .proto = 5}, {2}, probe);
    const auto limited = [&] { return bench.dataplane().counts().totals.drops[BIER_DROP_PUNT_RATE_LIMITED]; };
    for (int batch = 0; batch < 200 && limited() == 0; ++batch) {
        for (int count = 0; count < 1000; ++count) bench.send(0, expiring);
        bench.run_loop();
    }
    CHECK(limited() > 0);
    for (size_t seen = 0; seen != bench.punted.size(); bench.run_loop()) seen = bench.punted.size();
    bench.punted.clear();
    bench.send(0, bier_frame({}, {5}, datagram("10.0.0.9", "239.9.9.9", 64)));
    CHECK(wait_for_punt().header.proto == bier::NextProtocol::ipv4);
}
