// What the cryptographic authentication of OSPF and IS-IS has in common.
#pragma once

#include "base/digest.h"

namespace bierd::underlay {

struct Key {
    uint32_t id = 0;
    Hash algorithm = Hash::sha256;
    Secret secret;

    bool operator==(const Key&) const = default;
};

/// Repeated, it takes the place of the digest while that is computed.
inline constexpr uint32_t apad = 0x878fe1f3;

/// RFC 5310 §3.3 and RFC 5709 §3.3 hash a secret that is longer than the digest. Plain HMAC does so only past
/// a block.
inline Bytes routing_hmac(Hash hash, ByteView secret, ByteView text) {
    return secret.size() > digest_size(hash) ? hmac(hash, digest(hash, secret), text)
                                             : hmac(hash, secret, text);
}

}  // namespace bierd::underlay
