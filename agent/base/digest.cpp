#include "base/digest.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <stdexcept>

namespace bierd {
namespace {

const EVP_MD* method(Hash hash) {
    switch (hash) {
        case Hash::md5: return EVP_md5();
        case Hash::sha1: return EVP_sha1();
        case Hash::sha224: return EVP_sha224();
        case Hash::sha256: return EVP_sha256();
        case Hash::sha384: return EVP_sha384();
        case Hash::sha512: break;
    }
    return EVP_sha512();
}

[[noreturn]] void refused(Hash hash) {
    throw std::runtime_error(std::string("OpenSSL refuses ") + EVP_MD_get0_name(method(hash)) +
                             ": choose another algorithm, or allow it in the system's crypto policy");
}

}  // namespace

size_t digest_size(Hash hash) {
    return EVP_MD_get_size(method(hash));
}

Bytes digest(Hash hash, ByteView message) {
    Bytes out(digest_size(hash));
    if (EVP_Digest(message.data(), message.size(), out.data(), nullptr, method(hash), nullptr) != 1)
        refused(hash);
    return out;
}

Bytes hmac(Hash hash, ByteView key, ByteView message) {
    Bytes out(digest_size(hash));
    if (HMAC(method(hash), key.data(), static_cast<int>(key.size()), message.data(), message.size(),
             out.data(), nullptr) == nullptr) {
        refused(hash);
    }
    return out;
}

bool equal_in_constant_time(ByteView a, ByteView b) {
    return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

}  // namespace bierd
