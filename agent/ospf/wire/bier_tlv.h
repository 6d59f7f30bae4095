// The BIER sub-TLVs of a prefix, which are the same in both versions.
#pragma once

#include "ospf/wire/tlv.h"

namespace bierd::ospf {

/// Adds the BIER sub-TLVs among `sub_tlvs` to `content`. A fault inside one is counted and costs only that
/// one, since its LSA must still be flooded.
void read_bier(const std::vector<Tlv>& sub_tlvs, const bier::CodePoints& points, BierContent& content,
               Tally& rejected);

/// RFC 8444 §2.1 and §2.2.
Bytes write_bier(const std::vector<bier::Advertisement>& advertisements, const bier::CodePoints& points);

}  // namespace bierd::ospf
