#include "isis/wire/pdu.h"

#include <algorithm>

#include "isis/wire/authentication.h"

namespace bierd::isis {

namespace {

constexpr uint8_t protocol_version = 1;
constexpr size_t common_header_size = 8;

struct PduLayout {
    PduKind kind;
    PerLevel<uint8_t> type;
    uint8_t header_size;
    uint8_t length_offset;
};

constexpr std::array<PduLayout, 5> pdu_layouts{{
    {PduKind::lan_hello, {15, 16}, 27, 17},
    {PduKind::p2p_hello, {17, 17}, 20, 17},
    {PduKind::lsp, {18, 20}, 27, 8},
    {PduKind::csnp, {24, 25}, 33, 8},
    {PduKind::psnp, {26, 27}, 17, 8},
}};

const PduLayout& layout_of(PduKind kind) {
    return *std::ranges::find(pdu_layouts, kind, &PduLayout::kind);
}

void pad(Writer& out, size_t size) {
    while (out.size() + tlv_header_size <= size) {
        const size_t room = size - out.size() - tlv_header_size;
        // A single byte that is left over could not be filled.
        const size_t length = room == longest_tlv_value + 1 ? room - 2 : std::min(room, longest_tlv_value);
        out.u8(tlv::padding).u8(length).zeros(length);
    }
}

}  // namespace

const Tlv* Pdu::find(uint8_t type) const {
    const auto found = std::ranges::find(tlvs, type, &Tlv::type);
    return found == tlvs.end() ? nullptr : &*found;
}

Result<Pdu> parse_pdu(ByteView packet) {
    Reader in(packet);
    const uint8_t protocol = in.u8();
    const uint8_t header_size = in.u8();
    const uint8_t extension = in.u8();
    const uint8_t id_length = in.u8();
    const uint8_t type = in.u8() & 0x1f;
    const uint8_t version = in.u8();
    in.skip(1);
    const uint8_t max_areas = in.u8();
    if (!in.ok()) return fail("truncated", "a PDU of {} bytes has no complete header", packet.size());
    if (protocol != discriminator) return fail("not-isis", "OSI protocol {:#x} is not IS-IS", protocol);
    // RFC 3719 §3
    if (extension != protocol_version || version != protocol_version)
        return fail("bad-version", "version {}.{} is not 1.1", extension, version);
    if (id_length != 0 && id_length != 6)
        return fail("id-length-mismatch", "system ids of {} bytes", id_length);
    if (max_areas != 0 && max_areas != max_area_addresses)
        return fail("max-areas-mismatch", "a maximum of {} area addresses, not 3", max_areas);

    const auto layout = std::ranges::find_if(pdu_layouts, [&](const PduLayout& known) {
        return known.type.one == type || known.type.two == type;
    });
    if (layout == pdu_layouts.end()) return fail("unknown-type", "PDU type {} is unknown", type);

    in.skip(layout->length_offset - common_header_size);
    const size_t length = in.u16();
    if (header_size != layout->header_size || length < header_size || length > packet.size()) {
        return fail("bad-length", "PDU type {} claims a header of {} and {} bytes in all, and has {}", type,
                    header_size, length, packet.size());
    }
    const ByteView bytes = packet.first(length);
    auto tlvs = split_tlvs(bytes.subspan(header_size));
    if (!tlvs) return fail("truncated-tlv", "the last TLV runs past the end of a PDU of type {}", type);
    return Pdu{layout->kind, type == layout->type.one ? Level::one : Level::two, bytes,
               bytes.first(header_size).subspan(common_header_size), std::move(*tlvs)};
}

Bytes make_pdu(PduKind kind, Level level, ByteView fixed, ByteView tlvs, const Keys& keys,
               size_t padded_size) {
    const PduLayout& layout = layout_of(kind);
    Writer out;
    out.u8(discriminator).u8(layout.header_size).u8(protocol_version).u8(0);
    out.u8(layout.type[level]).u8(protocol_version).u16(0).bytes(fixed);
    if (!keys.empty()) write_blank_authentication(out, keys.front());
    const size_t digest_end = out.size();
    out.bytes(tlvs);
    pad(out, padded_size);
    out.set_u16(layout.length_offset, out.size());

    Bytes pdu = out.take();
    if (!keys.empty()) sign(pdu, kind, digest_end, keys.front());
    return pdu;
}

size_t pdu_overhead(PduKind kind, const Keys& keys) {
    Writer authentication;
    if (!keys.empty()) write_blank_authentication(authentication, keys.front());
    return layout_of(kind).header_size + authentication.size();
}

}  // namespace bierd::isis
