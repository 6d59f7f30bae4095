// What the authentication of RFC 5709, RFC 7474 and RFC 7166 has in common.
#pragma once

#include "base/result.h"
#include "ospf/settings.h"

namespace bierd::ospf {

/// The HMAC of `message` followed by Apad, which starts with `source`. `protocol_id` is appended to the key.
/// RFC 5709 has neither.
Bytes keyed_digest(const Key& key, ByteView message, ByteView source = {},
                   std::optional<uint16_t> protocol_id = {});

Result<const Key*> find_key(const Authentication& authentication, uint32_t id);
Result<> check_digest(const Key& key, ByteView expected, ByteView received);

}  // namespace bierd::ospf
