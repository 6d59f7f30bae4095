#pragma once

#include <vector>

#include "underlay/key.h"

namespace bierd::isis {

/// HMAC-MD5 is that of RFC 5304, which has no key id. The other hashes are those of RFC 5310.
using underlay::Key;

/// The first signs, and each is accepted. With none, nothing is signed or checked.
using Keys = std::vector<Key>;

}  // namespace bierd::isis
