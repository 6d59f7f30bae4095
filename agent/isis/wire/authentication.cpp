#include "isis/wire/authentication.h"

#include <algorithm>

namespace bierd::isis {

namespace {

constexpr uint8_t hmac_md5_type = 54;
constexpr uint8_t generic_crypto_type = 3;

/// What stands in the TLV before the digest.
Bytes key_label(const Key& key) {
    if (key.hash == Hash::md5) return {hmac_md5_type};
    return Writer().u8(generic_crypto_type).u16(key.id).take();
}

Bytes digest_of(ByteView pdu, PduKind kind, size_t digest_end, const Key& key) {
    constexpr std::array<uint8_t, 4> apad{0x87, 0x8f, 0xe1, 0xf3};
    const size_t size = digest_size(key.hash);
    const bool md5 = key.hash == Hash::md5;

    Bytes text(pdu.begin(), pdu.end());
    for (size_t i = 0; i < size; ++i) text[digest_end - size + i] = md5 ? 0 : apad[i % apad.size()];
    if (kind == PduKind::lsp) {
        for (const size_t offset : {lsp_lifetime_offset, lsp_checksum_offset})
            text[offset] = text[offset + 1] = 0;
    }
    // RFC 5310 §3.3 (1) hashes a key that is longer than the digest. Plain HMAC does so only past a block.
    const Bytes& secret = key.secret.bytes;
    return hmac(key.hash, !md5 && secret.size() > size ? digest(key.hash, secret) : secret, text);
}

/// RFC 5304 §2: the lifetime is not signed, so anyone could turn a whole LSP into a purge. IANA's registry
/// allows a purge to name its originator.
bool is_purge_with_body(const Pdu& pdu) {
    if (pdu.kind != PduKind::lsp || Reader(pdu.bytes.subspan(lsp_lifetime_offset)).u16() != 0) return false;
    return std::ranges::any_of(pdu.tlvs, [](const Tlv& tlv) {
        return tlv.type != tlv::authentication && tlv.type != tlv::purge_originator &&
               tlv.type != tlv::hostname;
    });
}

}  // namespace

void write_blank_authentication(Writer& out, const Key& key) {
    write_tlv(out, tlv::authentication, Writer().bytes(key_label(key)).zeros(digest_size(key.hash)).view());
}

void sign(Bytes& pdu, PduKind kind, size_t digest_end, const Key& key) {
    const Bytes value = digest_of(pdu, kind, digest_end, key);
    std::ranges::copy(value, &pdu[digest_end - value.size()]);
}

Result<> authenticate(const Pdu& pdu, const Keys& keys) {
    if (keys.empty()) return {};
    const Tlv* tlv = pdu.find(tlv::authentication);
    if (tlv == nullptr) return fail("authentication-missing", "it is not authenticated");
    if (is_purge_with_body(pdu)) return fail("purge-with-body", "a purge still has its TLVs (RFC 5304 §2)");

    const size_t digest_end = tlv->value.data() + tlv->value.size() - pdu.bytes.data();
    bool key_known = false;
    for (const Key& key : keys) {
        const Bytes label = key_label(key);
        Reader in(tlv->value);
        if (!std::ranges::equal(in.bytes(label.size()), label) || in.remaining() != digest_size(key.hash))
            continue;
        key_known = true;
        if (equal_in_constant_time(in.rest(), digest_of(pdu.bytes, pdu.kind, digest_end, key))) return {};
    }
    if (key_known) return fail("authentication-failed", "it is signed with another secret");
    return fail("authentication-failed", "it is signed with an algorithm or key id that is not configured");
}

}  // namespace bierd::isis
