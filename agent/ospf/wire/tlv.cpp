#include "ospf/wire/tlv.h"

#include <algorithm>

namespace bierd::ospf {
namespace {

constexpr uint16_t grace_period_tlv = 1;
constexpr uint16_t restart_reason_tlv = 2;
constexpr uint8_t software_restart = 1;
constexpr uint8_t software_upgrade = 2;

}  // namespace

Result<std::vector<Tlv>> split_tlvs(ByteView bytes) {
    std::vector<Tlv> tlvs;
    Reader in(bytes);
    while (!in.empty()) {
        const uint16_t type = in.u16();
        const uint16_t length = in.u16();
        tlvs.push_back({type, in.bytes(length)});
        if (!in.ok()) return fail("malformed-tlv", "a TLV of type {} runs past what encloses it", type);
        in.skip(std::min<size_t>((4 - length % 4) % 4, in.remaining()));
    }
    return tlvs;
}

void write_tlv(Writer& out, uint16_t type, ByteView value) {
    out.u16(type).u16(value.size()).bytes(value).pad_to(4);
}

Result<LsaContent> read_grace(ByteView body) {
    const auto tlvs = split_tlvs(body);
    if (!tlvs) return std::unexpected(tlvs.error());
    GraceContent grace;
    for (const Tlv& tlv : *tlvs) {
        Reader in(tlv.value);
        if (tlv.type == grace_period_tlv) grace.period = std::chrono::seconds(in.u32());
        if (tlv.type == restart_reason_tlv) {
            const uint8_t reason = in.u8();
            grace.planned = reason == software_restart || reason == software_upgrade;
        }
        if (!in.ok()) return fail("malformed-tlv", "a grace TLV of type {} is too short", tlv.type);
    }
    return LsaContent{.grace = grace};
}

Writer write_grace(const GraceContent& grace) {
    Writer out;
    write_tlv(out, grace_period_tlv, Writer().u32(grace.period.count()).view());
    write_tlv(out, restart_reason_tlv, Writer().u8(grace.planned ? software_restart : 0).view());
    return out;
}

}  // namespace bierd::ospf
