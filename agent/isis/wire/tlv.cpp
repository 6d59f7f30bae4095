#include "isis/wire/tlv.h"

namespace bierd::isis {

std::optional<std::vector<Tlv>> split_tlvs(ByteView bytes) {
    std::vector<Tlv> tlvs;
    Reader in(bytes);
    while (!in.empty()) {
        const uint8_t type = in.u8();
        tlvs.push_back({type, in.bytes(in.u8())});
    }
    if (!in.ok()) return std::nullopt;
    return tlvs;
}

void write_tlv(Writer& out, uint8_t type, ByteView value) {
    out.u8(type).u8(value.size()).bytes(value);
}

bool TlvPacker::continues(const TlvItem& item) const {
    return item.type == open_type_ && item.mt_id == open_mt_id_ &&
           out_.size() - open_at_ + item.value.size() <= longest_tlv_value;
}

size_t TlvPacker::size_with(const TlvItem& item) const {
    const size_t opening = tlv_header_size + (item.mt_id == standard_topology ? 0 : sizeof(MtId));
    return out_.size() + (continues(item) ? 0 : opening) + item.value.size();
}

void TlvPacker::add(const TlvItem& item) {
    if (!continues(item)) {
        open_type_ = item.type;
        open_mt_id_ = item.mt_id;
        open_at_ = out_.u8(item.type).u8(0).size();
        if (item.mt_id != standard_topology) out_.u16(item.mt_id);
    }
    out_.bytes(item.value);
    out_.set_u8(open_at_ - 1, out_.size() - open_at_);
}

}  // namespace bierd::isis
