// What the IGMP and MLD fuzzers share: one packet through the codec and through a running engine.
#pragma once

#include <cstdlib>

#include "base/log.h"
#include "edge/engine.h"
#include "overlay/flow_table.h"

namespace bierd::edge {

inline void fuzz_membership(Family family, ByteView packet) {
    log::set_level("off");
    if (const auto message = decode(family, packet);
        message && std::holds_alternative<Report>(message->body)) {
        const auto again = decode(family, encode(*message));
        if (!again || std::get<Report>(again->body).records != std::get<Report>(message->body).records)
            std::abort();
    }

    const IfIndex index(1);
    const bier::BfrId peer(2);
    Time now{};
    const auto edge =
        std::make_shared<Engine>(Settings{.interfaces = {"eth0"}, .max_groups = 16}, Startup{{1}}, now);
    Engine& engine = *edge;
    overlay::FlowTable table;
    table.add(edge);
    const Link link{.index = index,
                    .name = "eth0",
                    .up = true,
                    .addresses = {{*IpPrefix::parse("10.0.0.5/24")}, {*IpPrefix::parse("fe80::5/64")}}};
    engine.set_links({{index, link}}, now);
    table.set_tables(std::make_shared<bier::Tables>(bier::Tables{{.own_id = bier::BfrId(1),
                                                                  .encapsulations = {{}},
                                                                  .imposes = true,
                                                                  .entries = {{peer}},
                                                                  .path_sets = {{{}}}}}),
                     now);
    const auto proto = family == Family::ipv4 ? bier::NextProtocol::ipv4 : bier::NextProtocol::ipv6;
    for (const Duration step : {1s, 3s, 300s}) {
        table.advance(now += step);
        engine.receive(index, family, packet, false, now);
        engine.receive(index, family, packet, true, now);
        engine.receive({.header = {.proto = proto, .bfir_id = peer, .bits = bier::BitString()},
                        .payload = {packet.begin(), packet.end()}},
                       now);
        table.advance(now);
        if (table.next_deadline() <= now) std::abort();
    }
    rows_of(engine, Topic::groups, now);
}

/// Puts a checksum right, so that mutations get past it. Does nothing if the field lies outside the packet.
template <class Checksum>
void repair_checksum(Bytes& packet, size_t offset, Checksum checksum) {
    if (offset + 2 > packet.size()) return;
    packet[offset] = packet[offset + 1] = 0;
    const uint16_t value = checksum();
    packet[offset] = value >> 8;
    packet[offset + 1] = value;
}

}  // namespace bierd::edge
