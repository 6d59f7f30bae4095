// The TLVs of opaque and extended LSAs (RFC 7684 §2, RFC 8362 §3), and those of a grace-LSA.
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

Result<LsaContent> read_grace(ByteView body);
Writer write_grace(const GraceContent& grace);

}  // namespace bierd::ospf
