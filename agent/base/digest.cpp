// With Nettle, because merely loading OpenSSL's libcrypto adds 1.4 MB to the resident size.
#include "base/digest.h"

#include <nettle/hmac.h>
#include <nettle/memops.h>
#include <nettle/nettle-meta.h>

namespace bierd {
namespace {

const nettle_hash& method(Hash hash) {
    switch (hash) {
        case Hash::md5: return nettle_md5;
        case Hash::sha1: return nettle_sha1;
        case Hash::sha224: return nettle_sha224;
        case Hash::sha256: return nettle_sha256;
        case Hash::sha384: return nettle_sha384;
        case Hash::sha512: break;
    }
    return nettle_sha512;
}

union HashContext {
    md5_ctx md5;
    sha1_ctx sha1;
    sha256_ctx sha224_or_256;
    sha512_ctx sha384_or_512;
};

/// Nettle hands its pointers to memcpy, which takes no null one even for no bytes.
const uint8_t* start_of(ByteView bytes) {
    static constexpr uint8_t nothing = 0;
    return bytes.empty() ? &nothing : bytes.data();
}

}  // namespace

size_t digest_size(Hash hash) {
    return method(hash).digest_size;
}

Bytes digest(Hash hash, ByteView message) {
    HashContext state;
    Bytes out(digest_size(hash));
    method(hash).init(&state);
    method(hash).update(&state, message.size(), start_of(message));
    method(hash).digest(&state, out.size(), out.data());
    return out;
}

Bytes hmac(Hash hash, ByteView key, ByteView message) {
    HashContext outer;
    HashContext inner;
    HashContext state;
    Bytes out(digest_size(hash));
    hmac_set_key(&outer, &inner, &state, &method(hash), key.size(), start_of(key));
    hmac_update(&state, &method(hash), message.size(), start_of(message));
    hmac_digest(&outer, &inner, &state, &method(hash), out.size(), out.data());
    return out;
}

bool equal_in_constant_time(ByteView a, ByteView b) {
    return a.size() == b.size() && memeql_sec(a.data(), b.data(), a.size()) != 0;
}

}  // namespace bierd
