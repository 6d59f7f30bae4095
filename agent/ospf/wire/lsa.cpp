#include "ospf/wire/lsa.h"

#include <algorithm>

#include "base/checksum.h"

namespace bierd::ospf {

std::string to_string(const LsaKey& key) {
    return fmt::format("LSA {} of type {:#x} from {}", IpAddress::v4(key.id), key.type, key.router);
}

LsaHeader LsaHeader::read(Reader& in, uint16_t type_mask) {
    constexpr uint16_t do_not_age = 0x8000;
    LsaHeader header;
    header.age = std::min<uint16_t>(in.u16() & ~do_not_age, max_age);
    const uint16_t type = in.u16();
    header.options = (type & ~type_mask) >> 8;
    header.key.type = type & type_mask;
    header.key.id = in.u32();
    header.key.router = {in.u32()};
    header.sequence = static_cast<int32_t>(in.u32());
    header.checksum = in.u16();
    header.length = in.u16();
    return header;
}

void LsaHeader::write(Writer& out) const {
    out.u16(age).u16(options << 8 | key.type).u32(key.id).u32(key.router.value);
    out.u32(sequence).u16(checksum).u16(length);
}

std::strong_ordering compare_instances(const LsaHeader& a, const LsaHeader& b) {
    if (a.sequence != b.sequence) return a.sequence <=> b.sequence;
    if (a.checksum != b.checksum) return a.checksum <=> b.checksum;
    if (a.is_max_age() != b.is_max_age()) return a.age <=> b.age;
    return std::abs(a.age - b.age) > max_age_diff ? b.age <=> a.age : std::strong_ordering::equal;
}

Lsa Lsa::from_draft(const LsaDraft& draft, int32_t sequence, Time now) {
    const auto length = static_cast<uint16_t>(lsa_header_size + draft.body.size());
    Lsa lsa{.header = {.options = draft.options, .key = draft.key, .sequence = sequence, .length = length},
            .body = draft.body,
            .since = now};
    // RFC 2328 §12.1.7: the checksum leaves out the age.
    constexpr size_t checksum_offset = 14;
    const Bytes whole = lsa.encode(now);
    lsa.header.checksum = fletcher_checksum(ByteView(whole).subspan(2), checksum_offset);
    return lsa;
}

LsaHeader Lsa::header_at(Time now) const {
    LsaHeader aged = header;
    aged.age = std::min<int64_t>(header.age + (now - since) / 1s, max_age);
    return aged;
}

Bytes Lsa::encode(Time now) const {
    Writer out;
    header_at(now + 1s).write(out);
    return out.bytes(body).take();
}

}  // namespace bierd::ospf
