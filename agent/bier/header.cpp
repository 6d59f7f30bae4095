#include "bier/header.h"

#include <utility>

namespace bierd::bier {
namespace {

constexpr uint32_t mpls_nibble = 0b0101;
constexpr uint32_t bottom_of_stack = 1U << 8;

}  // namespace

Result<Header> Header::read(Reader& in, EncapsulationType type) {
    const uint32_t first = in.u32();
    const uint32_t second = in.u32();
    const uint32_t third = in.u32();
    if (!in.ok()) return fail("truncated", "the BIER header is shorter than {} bytes", fixed_header_size);
    if (type == EncapsulationType::mpls && ((first & bottom_of_stack) == 0 || second >> 28 != mpls_nibble)) {
        return fail("bad-nibble", "the label is not followed by the nibble 0101");
    }
    if (const uint32_t version = second >> 24 & 0xf; version != 0) {
        return fail("bad-version", "BIER version {} is unknown", version);
    }
    const Bsl bsl{static_cast<uint8_t>(second >> 20 & 0xf)};
    if (!bsl.is_legal()) return fail("bad-bsl", "BSL {} is illegal", bsl);

    Header header{.type = type,
                  .bift_id = BiftId(first >> 12),
                  .traffic_class = static_cast<uint8_t>(first >> 9 & 7),
                  .ttl = static_cast<uint8_t>(first),
                  .entropy = second & 0xfffff,
                  .oam = static_cast<uint8_t>(third >> 30),
                  .dscp = static_cast<uint8_t>(third >> 22 & 0x3f),
                  .proto = static_cast<NextProtocol>(third >> 16 & 0x3f),
                  .bfir_id = BfrId(third & 0xffff),
                  .bits = BitString::read(in, bsl)};
    if (!in.ok()) return fail("truncated", "the BitString is shorter than {} bits", bsl);
    return header;
}

void Header::write(Writer& out) const {
    const uint32_t nibble = type == EncapsulationType::mpls ? mpls_nibble : 0;
    out.u32(bift_id.value << 12 | uint32_t{traffic_class} << 9 | bottom_of_stack | ttl);
    out.u32(nibble << 28 | uint32_t{bits.bsl().code} << 20 | (entropy & 0xfffff));
    out.u16(oam << 14 | dscp << 6 | std::to_underlying(proto)).u16(bfir_id.value);
    out.bytes(bits.bytes());
}

}  // namespace bierd::bier
