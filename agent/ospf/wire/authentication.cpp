#include "ospf/wire/authentication.h"

namespace bierd::ospf {

// RFC 5709 §3.3
Bytes keyed_digest(const Key& key, ByteView message, ByteView source, std::optional<uint16_t> protocol_id) {
    const size_t size = digest_size(key.algorithm);
    Writer secret;
    secret.bytes(key.secret.bytes);
    if (protocol_id) secret.u16(*protocol_id);

    Writer padded;
    padded.bytes(message).bytes(source);
    while (padded.size() < message.size() + size) padded.u32(underlay::apad);
    return underlay::routing_hmac(key.algorithm, secret.view(), padded.view());
}

Result<const Key*> find_key(const Authentication& authentication, uint32_t id) {
    if (const Key* key = authentication.find(id)) return key;
    return fail("authentication-mismatch", "it uses key {}, which is not configured here", id);
}

Result<> check_digest(const Key& key, ByteView expected, ByteView received) {
    if (equal_in_constant_time(expected, received)) return {};
    return fail("authentication-mismatch", "its key {} has another secret or algorithm", key.id);
}

}  // namespace bierd::ospf
