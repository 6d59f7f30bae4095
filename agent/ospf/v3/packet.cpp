// RFC 5340 appendix A.3, with the trailer of RFC 7166.
#include "base/checksum.h"
#include "ospf/v3/numbers.h"
#include "ospf/v3/version.h"
#include "ospf/wire/authentication.h"

namespace bierd::ospf::v3 {
namespace {

constexpr size_t ip_header_size = 40;
constexpr size_t header_size = 16;
constexpr size_t trailer_header_size = 16;
constexpr uint16_t hmac_authentication = 1;

// RFC 7166 §4.4
uint16_t protocol_id(const Authentication& authentication) {
    return authentication.swapped_protocol_id ? 0x0100 : 0x0001;
}

/// Only Hello and Database Description packets have options.
std::optional<uint32_t> options_in(const Envelope& envelope) {
    if (envelope.type > PacketType::description) return std::nullopt;
    Reader in(envelope.body);
    in.skip(envelope.type == PacketType::hello ? 5 : 1);
    return in.u24();
}

}  // namespace

size_t Version::overhead(const Authentication& authentication) const {
    const Key* key = authentication.sending();
    return ip_header_size + header_size +
           (key != nullptr ? trailer_header_size + digest_size(key->algorithm) : 0);
}

void Version::seal(underlay::Packet& packet, const Envelope& envelope, const Authentication& authentication,
                   uint64_t sequence) const {
    Writer out = write_common_header(envelope, 3, header_size);
    out.u8(0).bytes(envelope.body);
    if (const Key* key = authentication.sending()) {
        out.u16(hmac_authentication).u16(trailer_header_size + digest_size(key->algorithm));
        out.u16(0).u16(key->id).u64(sequence);
        out.bytes(keyed_digest(*key, out.view(), packet.source.bytes(), protocol_id(authentication)));
    } else {
        out.set_u16(packet_checksum_offset,
                    internet_checksum(packet.source, packet.destination, ip_protocol, out.view()));
    }
    packet.payload = out.take();
}

Result<Envelope> Version::open(ByteView packet) const {
    return read_common_header(packet, 3, header_size);
}

// RFC 7166 §4.6
Result<Freshness> Version::verify(const underlay::Packet& packet, const Envelope& envelope,
                                  const Authentication& authentication) const {
    if (!packet.source.is_link_local()) return fail("wrong-source", "its source address is not link-local");
    const auto options = options_in(envelope);
    if (options && ((*options & option_trailer) != 0) != authentication.enabled()) {
        return fail("authentication-mismatch", "{}",
                    authentication.enabled() ? "it has no authentication trailer"
                                             : "it is authenticated, and this interface has no keys");
    }
    Reader in(packet.payload);
    const ByteView proper = in.bytes(header_size + envelope.body.size());
    if (!authentication.enabled()) {
        // Senders differ on whether the checksum covers a link-local signalling block.
        const auto sums_up = [&](ByteView bytes) {
            return internet_checksum(packet.source, packet.destination, ip_protocol, bytes) == 0;
        };
        if (!sums_up(proper) && !sums_up(packet.payload))
            return fail("bad-checksum", "its checksum is wrong");
        return Freshness{};
    }

    if ((options.value_or(0) & option_link_signalling) != 0) {
        const size_t words = in.u32() & 0xffff;
        in.skip(words * 4 - 4);
    }
    const uint16_t type = in.u16();
    in.skip(4);
    const uint16_t key_id = in.u16();
    const Freshness freshness{.sequence = in.u64(), .strict = true};
    if (!in.ok() || type != hmac_authentication)
        return fail("authentication-mismatch", "it has no valid authentication trailer");
    const auto key = find_key(authentication, key_id);
    if (!key) return std::unexpected(key.error());
    const ByteView covered = Reader(packet.payload).bytes(packet.payload.size() - in.remaining());
    const Bytes expected = keyed_digest(**key, covered, packet.source.bytes(), protocol_id(authentication));
    if (const auto valid = check_digest(**key, expected, in.rest()); !valid)
        return std::unexpected(valid.error());
    return freshness;
}

Hello Version::read_hello(Reader& in, const IpAddress& /*source*/) const {
    Hello hello{.link_id = in.u32()};
    hello.priority = in.u8();
    hello.options = in.u24();
    hello.hello_interval = std::chrono::seconds(in.u16());
    hello.dead_interval = std::chrono::seconds(in.u16());
    hello.dr = in.u32();
    hello.bdr = in.u32();
    hello.neighbors = read_router_ids(in);
    return hello;
}

void Version::write_hello(Writer& out, const Hello& hello) const {
    out.u32(hello.link_id).u8(hello.priority).u24(hello.options);
    out.u16(hello.hello_interval.count()).u16(hello.dead_interval.count()).u32(hello.dr).u32(hello.bdr);
    write_router_ids(out, hello.neighbors);
}

Description Version::read_description(Reader& in) const {
    Description description{.options = in.u32() & 0xffffff};
    description.mtu = in.u16();
    description.flags = in.u16() & 0xff;
    description.sequence = in.u32();
    return description;
}

void Version::write_description(Writer& out, const Description& description) const {
    out.u32(description.options).u16(description.mtu).u16(description.flags).u32(description.sequence);
}

}  // namespace bierd::ospf::v3
