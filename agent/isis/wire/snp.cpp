#include "isis/wire/snp.h"

namespace bierd::isis {

Result<Snp> decode_snp(const Pdu& pdu) {
    Reader fixed(pdu.fixed);
    fixed.skip(2);
    const SystemId source = NodeId::read(fixed).system();
    Snp snp;
    if (pdu.kind == PduKind::csnp) {
        snp.range = {{fixed.u64()}, {fixed.u64()}};
        if (snp.range->first > snp.range->last)
            return fail("malformed-snp", "the CSNP of {} ends before it starts", source);
    }
    for (const Tlv& tlv : pdu.tlvs) {
        if (tlv.type != tlv::lsp_entries) continue;
        Reader in(tlv.value);
        while (!in.empty()) snp.entries.push_back(LspSummary::read(in));
        if (!in.ok()) return fail("malformed-snp", "an LSP entry from {} is cut short", source);
    }
    return snp;
}

std::vector<Bytes> encode_snps(PduKind kind, Level level, SystemId source,
                               std::span<const LspSummary> entries, const Keys& keys, size_t size,
                               const Snp::Range& range) {
    const size_t room = size - pdu_overhead(kind, keys);
    std::vector<Bytes> pdus;
    uint64_t first = range.first.value;
    do {
        TlvPacker tlvs;
        uint64_t last = 0;
        for (; !entries.empty(); entries = entries.subspan(1)) {
            Writer entry;
            entries.front().write(entry);
            const TlvItem item{tlv::lsp_entries, entry.take()};
            if (tlvs.size_with(item) > room) break;
            tlvs.add(item);
            last = entries.front().id.value;
        }
        Writer fixed;
        NodeId::of(source).write(fixed.u16(0));
        if (kind == PduKind::csnp) fixed.u64(first).u64(entries.empty() ? range.last.value : last);
        pdus.push_back(make_pdu(kind, level, fixed.view(), tlvs.view(), keys));
        first = last + 1;
    } while (!entries.empty());
    return pdus;
}

}  // namespace bierd::isis
