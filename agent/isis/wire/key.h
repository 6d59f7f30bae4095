#pragma once

#include <vector>

#include "base/digest.h"

namespace bierd::isis {

/// HMAC-MD5 is that of RFC 5304, which has no key id. The other hashes are those of RFC 5310.
struct Key {
    uint16_t id = 0;
    Hash hash = Hash::sha256;
    Secret secret;

    bool operator==(const Key&) const = default;
};

/// The first signs, and each is accepted. With none, nothing is signed or checked.
using Keys = std::vector<Key>;

}  // namespace bierd::isis
