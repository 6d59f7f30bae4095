// RFC 2328 appendices A.3 and D, with RFC 5709, RFC 6549 and RFC 7474.
#include "base/checksum.h"
#include "ospf/v2/version.h"
#include "ospf/wire/authentication.h"

namespace bierd::ospf::v2 {
namespace {

constexpr size_t ip_header_size = 20;
constexpr size_t header_size = 24;
constexpr size_t extended_sequence_size = 8;
constexpr uint16_t cryptographic_protocol_id = 3;

enum class AuType : uint8_t { none, password, cryptographic, extended };

AuType autype_of(const Authentication& authentication) {
    if (!authentication.enabled()) return AuType::none;
    return authentication.extended_sequence ? AuType::extended : AuType::cryptographic;
}

std::string_view autype_name(AuType type) {
    switch (type) {
        case AuType::none: return "no authentication";
        case AuType::password: return "a clear-text password";
        case AuType::cryptographic: return "cryptographic authentication";
        case AuType::extended: return "extended sequence numbers";
    }
    return "an unknown kind of authentication";
}

Bytes packet_digest(AuType type, const Key& key, ByteView message, const IpAddress& source) {
    if (type == AuType::extended)
        return keyed_digest(key, message, source.bytes(), cryptographic_protocol_id);
    if (key.algorithm != Hash::md5) return keyed_digest(key, message);
    Bytes secret = key.secret.bytes;
    secret.resize(digest_size(Hash::md5));
    return digest(Hash::md5, Writer().bytes(message).bytes(secret).view());
}

}  // namespace

size_t Version::overhead(const Authentication& authentication) const {
    const Key* key = authentication.sending();
    return ip_header_size + header_size +
           (key != nullptr ? extended_sequence_size + digest_size(key->algorithm) : 0);
}

void Version::seal(underlay::Packet& packet, const Envelope& envelope, const Authentication& authentication,
                   uint64_t sequence) const {
    const AuType type = autype_of(authentication);
    const Key* key = authentication.sending();
    Writer out = write_common_header(envelope, 2, header_size);
    out.u8(static_cast<uint8_t>(type));
    if (key == nullptr) {
        out.u64(0).bytes(envelope.body);
        out.set_u16(packet_checksum_offset, internet_checksum(out.view()));
    } else {
        const size_t size = digest_size(key->algorithm);
        if (type == AuType::extended) {
            out.u32(extended_sequence_size + size).u32(key->id).bytes(envelope.body).u64(sequence);
        } else {
            out.u24(key->id).u8(size).u32(sequence >> 32).bytes(envelope.body);
        }
        out.bytes(packet_digest(type, *key, out.view(), packet.source));
    }
    packet.payload = out.take();
}

Result<Envelope> Version::open(ByteView packet) const {
    return read_common_header(packet, 2, header_size);
}

Result<Freshness> Version::verify(const underlay::Packet& packet, const Envelope& envelope,
                                  const Authentication& authentication) const {
    Reader in(packet.payload);
    Reader start = in;
    in.skip(common_header_size);
    const auto type = AuType(in.u8());
    if (type != autype_of(authentication)) {
        return fail("authentication-mismatch", "it uses {}, and this interface {}", autype_name(type),
                    autype_name(autype_of(authentication)));
    }
    if (type == AuType::none) {
        // The checksum leaves out the authentication field.
        if (internet_checksum(Writer().bytes(start.bytes(header_size - 8)).bytes(envelope.body).view()) != 0)
            return fail("bad-checksum", "its checksum is wrong");
        return Freshness{};
    }

    uint32_t key_id = in.u24() & 0xff;
    in.skip(1);
    Freshness freshness{.sequence = in.u32(), .strict = type == AuType::extended};
    in.skip(envelope.body.size());
    if (type == AuType::extended) {
        key_id = freshness.sequence;
        freshness.sequence = in.u64();
    }
    const auto key = find_key(authentication, key_id);
    if (!key) return std::unexpected(key.error());
    const ByteView covered = start.bytes(packet.payload.size() - in.remaining());
    const Bytes expected = packet_digest(type, **key, covered, packet.source);
    if (const auto valid = check_digest(**key, expected, in.bytes(expected.size())); !valid)
        return std::unexpected(valid.error());
    return freshness;
}

Hello Version::read_hello(Reader& in, const IpAddress& source) const {
    Hello hello{.link_id = source.to_u32(), .network_mask = in.u32()};
    hello.hello_interval = std::chrono::seconds(in.u16());
    hello.options = in.u8();
    hello.priority = in.u8();
    hello.dead_interval = std::chrono::seconds(in.u32());
    hello.dr = in.u32();
    hello.bdr = in.u32();
    hello.neighbors = read_router_ids(in);
    return hello;
}

void Version::write_hello(Writer& out, const Hello& hello) const {
    out.u32(hello.network_mask).u16(hello.hello_interval.count()).u8(hello.options).u8(hello.priority);
    out.u32(hello.dead_interval.count()).u32(hello.dr).u32(hello.bdr);
    write_router_ids(out, hello.neighbors);
}

Description Version::read_description(Reader& in) const {
    return {.mtu = in.u16(), .options = in.u8(), .flags = in.u8(), .sequence = in.u32()};
}

void Version::write_description(Writer& out, const Description& description) const {
    out.u16(description.mtu).u8(description.options).u8(description.flags).u32(description.sequence);
}

}  // namespace bierd::ospf::v2
