#include "isis/wire/hello.h"

namespace bierd::isis {

namespace {

bool read_three_way(Reader in, Hello& hello) {
    const uint8_t state = in.u8();
    ThreeWay three_way{static_cast<AdjacencyState>(state)};
    if (!in.empty()) three_way.circuit = in.u32();
    if (!in.empty()) three_way.neighbor = SystemId::read(in);
    if (!in.empty()) three_way.neighbor_circuit = in.u32();
    // freeRtr writes zeros where RFC 5303 §3.1 leaves out the neighbour that is not known yet.
    if (three_way.state == AdjacencyState::down && three_way.neighbor == SystemId{}) {
        three_way.neighbor.reset();
        three_way.neighbor_circuit.reset();
    }
    hello.three_way = three_way;
    return in.ok() && in.empty() && three_way.state <= AdjacencyState::down;
}

Bytes write_three_way(const ThreeWay& three_way) {
    Writer out;
    out.u8(static_cast<uint8_t>(three_way.state));
    if (three_way.circuit) out.u32(*three_way.circuit);
    if (three_way.neighbor) three_way.neighbor->write(out);
    if (three_way.neighbor_circuit) out.u32(*three_way.neighbor_circuit);
    return out.take();
}

bool read_hello_tlv(const Tlv& tlv, Hello& hello) {
    Reader in(tlv.value);
    if (tlv.type == tlv::three_way && !hello.lan_level) return read_three_way(in, hello);
    if (tlv.type != tlv::lan_neighbors) return hello.traits.read(tlv);
    while (!in.empty()) hello.heard.push_back(MacAddress::read(in));
    return in.ok();
}

}  // namespace

std::string to_string(AdjacencyState state) {
    constexpr std::array names{"Up", "Initializing", "Down"};
    return names.at(static_cast<size_t>(state));
}

Result<Hello> decode_hello(const Pdu& pdu) {
    Reader in(pdu.fixed);
    Hello hello;
    hello.levels = static_cast<Levels>(in.u8() & 3);
    hello.source = SystemId::read(in);
    hello.holding_time = in.u16();
    in.skip(2);
    if (pdu.kind == PduKind::lan_hello) {
        hello.lan_level = pdu.level;
        hello.priority = in.u8() & 0x7f;
        hello.lan_id = NodeId::read(in);
    }
    if (hello.levels == Levels::none || (hello.lan_level && !has(hello.levels, pdu.level)))
        return fail("malformed-hello", "the Hello of {} has circuit type {}", hello.source, hello.levels);
    if (hello.holding_time == 0)
        return fail("malformed-hello", "the Hello of {} has no holding time", hello.source);

    for (const Tlv& tlv : pdu.tlvs) {
        if (!read_hello_tlv(tlv, hello))
            return fail("malformed-hello", "TLV {} in the Hello of {} is malformed", tlv.type, hello.source);
    }
    if (pdu.find(tlv::padding) != nullptr) hello.padded_size = pdu.bytes.size();
    hello.is_signed = pdu.find(tlv::authentication) != nullptr;
    return hello;
}

Bytes encode_hello(const Hello& hello, const Keys& keys) {
    Writer fixed;
    hello.source.write(fixed.u8(static_cast<uint8_t>(hello.levels)));
    fixed.u16(hello.holding_time).u16(0);
    if (hello.lan_level) {
        hello.lan_id.write(fixed.u8(hello.priority));
    } else {
        fixed.u8(0);  // The local circuit id, which the extended one of RFC 5303 replaces.
    }

    TlvPacker tlvs;
    for (const TlvItem& item : hello.traits.items()) tlvs.add(item);
    for (const MacAddress& mac : hello.heard)
        tlvs.add({tlv::lan_neighbors, Writer().bytes(mac.bytes).take()});
    if (hello.three_way) tlvs.add({tlv::three_way, write_three_way(*hello.three_way)});
    return make_pdu(hello.lan_level ? PduKind::lan_hello : PduKind::p2p_hello,
                    hello.lan_level.value_or(Level::one), fixed.view(), tlvs.view(), keys, hello.padded_size);
}

}  // namespace bierd::isis
