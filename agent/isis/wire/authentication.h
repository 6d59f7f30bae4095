// HMAC-MD5 (RFC 5304) and HMAC-SHA (RFC 5310).
#pragma once

#include "isis/wire/pdu.h"

namespace bierd::isis {

void write_blank_authentication(Writer& out, const Key& key);
/// Fills in the blank, which ends at `digest_end`.
void sign(Bytes& pdu, PduKind kind, size_t digest_end, const Key& key);

Result<> authenticate(const Pdu& pdu, const Keys& keys);

}  // namespace bierd::isis
