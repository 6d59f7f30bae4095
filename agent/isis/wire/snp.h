// Complete and partial sequence numbers PDUs (ISO 10589 §9.10 to §9.13).
#pragma once

#include "isis/wire/lsp.h"

namespace bierd::isis {

struct Snp {
    struct Range {
        LspId first;
        LspId last{UINT64_MAX};
    };

    std::optional<Range> range;  ///< Only a complete one has it.
    std::vector<LspSummary> entries;
};

Result<Snp> decode_snp(const Pdu& pdu);

/// As many PDUs of at most `size` bytes as it takes. The entries of a complete set are sorted, and its ranges
/// leave no gap in `range` (RFC 3719 §11).
std::vector<Bytes> encode_snps(PduKind kind, Level level, SystemId source,
                               std::span<const LspSummary> entries, const Keys& keys, size_t size,
                               const Snp::Range& range = {});

}  // namespace bierd::isis
