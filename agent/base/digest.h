#pragma once

#include <string>

#include "base/bytes.h"

namespace bierd {

enum class Hash { md5, sha1, sha224, sha256, sha384, sha512 };

/// Key material. It has no to_string(), so that it cannot slip into a log line.
struct Secret {
    Bytes bytes;

    bool operator==(const Secret&) const = default;
};

size_t digest_size(Hash hash);
Bytes digest(Hash hash, ByteView message);
Bytes hmac(Hash hash, ByteView key, ByteView message);
bool equal_in_constant_time(ByteView a, ByteView b);

}  // namespace bierd
