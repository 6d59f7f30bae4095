// The header of a link state PDU (ISO 10589 §9.8, §9.9).
#pragma once

#include "isis/wire/pdu.h"

namespace bierd::isis {

/// What tells one version of an LSP from another.
struct LspSummary {
    uint16_t lifetime = 0;
    LspId id;
    uint32_t sequence = 0;
    uint16_t checksum = 0;

    static LspSummary read(Reader& in) { return {in.u16(), {in.u64()}, in.u32(), in.u16()}; }
    void write(Writer& out) const { out.u16(lifetime).u64(id.value).u32(sequence).u16(checksum); }

    bool is_purge() const { return lifetime == 0; }
};

/// The newer one is greater (ISO 10589 §7.3.16, RFC 3719 §10).
std::strong_ordering compare_versions(const LspSummary& a, const LspSummary& b);

struct LspFlags {
    bool attached = false;
    bool overload = false;
    bool level_two_router = false;

    bool operator==(const LspFlags&) const = default;
};

struct LspHeader {
    LspSummary summary;
    LspFlags flags;
};

/// Also checks the checksum.
Result<LspHeader> decode_lsp_header(const Pdu& pdu);
/// Works out the checksum, whatever the header says.
Bytes encode_lsp(Level level, const LspHeader& header, ByteView tlvs, const Keys& keys);
/// The lifetime is neither checksummed nor signed, so that every router can lower it.
Bytes with_lifetime(Bytes lsp, uint16_t lifetime);

}  // namespace bierd::isis
