#include "isis/wire/authentication.h"

#include <algorithm>

namespace bierd::isis {

namespace {

constexpr uint8_t hmac_md5_type = 54;
constexpr uint8_t generic_crypto_type = 3;

/// What stands in the TLV before the digest.
Bytes key_label(const Key& key) {
    if (key.algorithm == Hash::md5) return {hmac_md5_type};
    return Writer().u8(generic_crypto_type).u16(key.id).take();
}

Bytes digest_of(ByteView pdu, PduKind kind, size_t digest_end, const Key& key) {
    const size_t size = digest_size(key.algorithm);
    const bool md5 = key.algorithm == Hash::md5;
    Writer blank;
    while (blank.size() < size) blank.u32(md5 ? 0 : underlay::apad);
    Bytes text(pdu.begin(), pdu.end());
    std::ranges::copy(blank.view(), &text[digest_end - size]);
    if (kind == PduKind::lsp) {
        for (const size_t offset : {lsp_lifetime_offset, lsp_checksum_offset})
            text[offset] = text[offset + 1] = 0;
    }
    const Bytes& secret = key.secret.bytes;
    return md5 ? hmac(Hash::md5, secret, text) : underlay::routing_hmac(key.algorithm, secret, text);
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
    write_tlv(out, tlv::authentication,
              Writer().bytes(key_label(key)).zeros(digest_size(key.algorithm)).view());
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
        if (!std::ranges::equal(in.bytes(label.size()), label) ||
            in.remaining() != digest_size(key.algorithm))
            continue;
        key_known = true;
        if (equal_in_constant_time(in.rest(), digest_of(pdu.bytes, pdu.kind, digest_end, key))) return {};
    }
    if (key_known) return fail("authentication-failed", "it is signed with another secret");
    return fail("authentication-failed", "it is signed with an algorithm or key id that is not configured");
}

}  // namespace bierd::isis
