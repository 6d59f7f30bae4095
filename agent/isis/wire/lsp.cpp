#include "isis/wire/lsp.h"

#include "base/checksum.h"

namespace bierd::isis {

namespace {

constexpr uint8_t attached_bit = 0x08;  // By the default metric.
constexpr uint8_t overload_bit = 0x04;
constexpr uint8_t level_two_bit = 0x02;
constexpr uint8_t level_one_bit = 0x01;

void overwrite_u16(Bytes& bytes, size_t offset, uint16_t value) {
    bytes.at(offset) = value >> 8;
    bytes.at(offset + 1) = value;
}

}  // namespace

std::strong_ordering compare_versions(const LspSummary& a, const LspSummary& b) {
    if (a.sequence != b.sequence) return a.sequence <=> b.sequence;
    if (a.is_purge() || b.is_purge()) return a.is_purge() <=> b.is_purge();
    return a.checksum <=> b.checksum;
}

Result<LspHeader> decode_lsp_header(const Pdu& pdu) {
    Reader in(pdu.fixed);
    in.skip(2);
    const LspSummary summary = LspSummary::read(in);
    const uint8_t flags = in.u8();
    if (!summary.is_purge()) {
        // RFC 3719 §7, §8: a damaged LSP is dropped, not purged.
        if (summary.checksum == 0 || !fletcher_checksum_is_valid(pdu.bytes.subspan(lsp_checksummed_from)))
            return fail("bad-checksum", "LSP {} has a wrong checksum", summary.id);
        if (summary.sequence == 0) return fail("malformed-lsp", "LSP {} has sequence number 0", summary.id);
    }
    return LspHeader{
        summary, {(flags & attached_bit) != 0, (flags & overload_bit) != 0, (flags & level_two_bit) != 0}};
}

Bytes encode_lsp(Level level, const LspHeader& header, ByteView tlvs, const Keys& keys) {
    const LspFlags& flags = header.flags;
    Writer fixed;
    header.summary.write(fixed.u16(0));
    fixed.u8((flags.attached ? attached_bit : 0) | (flags.overload ? overload_bit : 0) |
             (flags.level_two_router ? level_two_bit : 0) | level_one_bit);
    Bytes lsp = make_pdu(PduKind::lsp, level, fixed.view(), tlvs, keys);
    overwrite_u16(lsp, lsp_checksum_offset,
                  fletcher_checksum(ByteView(lsp).subspan(lsp_checksummed_from),
                                    lsp_checksum_offset - lsp_checksummed_from));
    return lsp;
}

Bytes with_lifetime(Bytes lsp, uint16_t lifetime) {
    overwrite_u16(lsp, lsp_lifetime_offset, lifetime);
    return lsp;
}

}  // namespace bierd::isis
