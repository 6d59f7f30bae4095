// The TLVs of opaque and extended LSAs (RFC 7684 §2, RFC 8362 §3), and those that both versions put in them.
#pragma once

#include "base/report.h"
#include "base/result.h"
#include "ospf/content.h"

namespace bierd::ospf {

struct Tlv {
    uint16_t type = 0;
    ByteView value;
};

Result<std::vector<Tlv>> split_tlvs(ByteView bytes);
void write_tlv(Writer& out, uint16_t type, ByteView value);

/// Adds the BIER sub-TLVs among `sub_tlvs` to `content`. A fault inside one is counted and costs only that
/// one, since its LSA must still be flooded.
void read_bier(const std::vector<Tlv>& sub_tlvs, const bier::CodePoints& points, BierContent& content,
               Tally& rejected);
/// RFC 8444 §2.1 and §2.2.
Bytes write_bier(const std::vector<bier::Advertisement>& advertisements, const bier::CodePoints& points);

Result<LsaContent> read_grace(ByteView body);
Writer write_grace(const GraceContent& grace);

}  // namespace bierd::ospf
