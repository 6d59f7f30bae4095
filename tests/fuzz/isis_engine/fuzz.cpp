// A level 1-2 router with a neighbour on a point-to-point link and one on a LAN. The input is a series of
// records: a byte for the link and the pause, a 16-bit length, and a PDU, whose length and checksum are put
// right.
#include <algorithm>
#include <cstdlib>

#include "base/checksum.h"
#include "base/log.h"
#include "isis/engine.h"

using namespace bierd;
using namespace bierd::isis;

namespace {

constexpr MacAddress own_mac{{2, 0, 0, 0, 0, 9}};
constexpr MacAddress neighbor_mac{{2, 0, 0, 0, 0, 2}};
constexpr IfIndex point_to_point(2);
constexpr IfIndex lan(3);

IpPrefix prefix(std::string_view text) {
    return IpPrefix::parse(text).value();
}

void establish(Engine& engine, const Settings& settings, Time now) {
    const std::vector<LinkAddress> addresses{{prefix("10.0.0.1/24")}, {prefix("fe80::1/64")}};
    engine.set_links({{point_to_point, {point_to_point, "eth1", true, false, 1500, own_mac, addresses}},
                      {lan, {lan, "eth2", true, false, 1500, own_mac, addresses}}},
                     now);
    engine.set_announcements({{prefix("192.0.2.1/32"), {{.bfr_id = bier::BfrId(1)}}}}, now);

    Hello hello{.levels = Levels::both,
                .source = {2},
                .holding_time = 600,
                .traits = {settings.areas,
                           {true, true},
                           {{0}, {2}},
                           {prefix("10.0.0.2").address, prefix("fe80::2").address}},
                .heard = {own_mac}};
    engine.receive(
        {.interface = point_to_point, .source_mac = neighbor_mac, .payload = encode_hello(hello, {})}, now);
    hello.source = {3};
    for (const Level level : all_levels) {
        hello.lan_level = level;
        engine.receive({.interface = lan, .source_mac = neighbor_mac, .payload = encode_hello(hello, {})},
                       now);
    }
    if (std::ranges::count(engine.neighbors(), true, &NeighborStatus::up) != 3) std::abort();
}

Bytes repaired(ByteView bytes) {
    Writer out;
    out.bytes(bytes);
    if (bytes.size() < 27) return out.take();
    const uint8_t type = bytes[4] & 0x1f;
    out.set_u16(type < 18 ? 17 : 8, bytes.size());
    if (type == 18 || type == 20) {
        out.set_u16(lsp_checksum_offset, fletcher_checksum(out.view().subspan(lsp_checksummed_from),
                                                           lsp_checksum_offset - lsp_checksummed_from));
    }
    return out.take();
}

void advance(Engine& engine, Time now) {
    engine.advance(now);
    if (engine.next_deadline() <= now) std::abort();
    for (const underlay::Packet& packet : engine.take_packets()) {
        if (packet.payload.size() > 1497 || !parse_pdu(packet.payload)) std::abort();
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    log::set_level("off");
    const Settings settings{.system_id = {1},
                            .areas = {{{0x49, 0, 1}}},
                            .levels = Levels::both,
                            .topologies = {ipv6_topology},
                            .leak = Leak::all,
                            .interfaces = {{"eth1", {.network = NetworkType::point_to_point}}, {"eth2", {}}}};
    Time now{1h};
    Engine engine(settings, {}, now);
    establish(engine, settings, now);
    advance(engine, now);

    for (Reader in({data, size}); !in.empty();) {
        const uint8_t choice = in.u8();
        const ByteView pdu = in.bytes(std::min<size_t>(in.u16(), in.remaining()));
        engine.receive({.interface = choice % 2 == 0 ? point_to_point : lan,
                        .source_mac = neighbor_mac,
                        .payload = repaired(pdu)},
                       now);
        now += (choice / 2) * (choice / 2) * 50ms;
        advance(engine, now);
    }
    advance(engine, now + 1s);
    rows_of(engine, Topic::database, now);
    engine.problems(now);
    if (!decode_memory(settings.system_id, bytes_of(engine.take_state_changes().at("isis").value())))
        std::abort();
    return 0;
}
