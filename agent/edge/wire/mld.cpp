// RFC 9777 §5 and §8.1.
#include "base/checksum.h"
#include "edge/wire/layout.h"

namespace bierd::edge::mld {
namespace {

enum Type : uint8_t { query = 130, v1_report = 131, v1_done = 132, v2_report = 143, advertisement = 151 };

constexpr uint8_t hop_by_hop = 0;
constexpr uint8_t icmpv6 = 58;
constexpr uint8_t pad1_option = 0;
constexpr uint8_t padn_option = 1;
constexpr uint8_t router_alert_option = 5;

bool has_router_alert(Reader options) {
    while (!options.empty()) {
        const uint8_t type = options.u8();
        if (type == router_alert_option) return true;
        if (type != pad1_option) options.skip(options.u8());
    }
    return false;
}

Result<ByteView> read_header(ByteView packet, Message& message) {
    Reader in(packet);
    const unsigned version = in.u32() >> 28;
    const size_t length = in.u16();
    uint8_t next = in.u8();
    message.ttl = in.u8();
    message.source = IpAddress::read(in, Family::ipv6);
    message.destination = IpAddress::read(in, Family::ipv6);
    Reader payload = in.sub(length);
    message.router_alert = false;
    if (next == hop_by_hop) {
        next = payload.u8();
        message.router_alert = has_router_alert(payload.sub(6 + 8 * payload.u8()));
    }
    if (!payload.ok()) return fail(Reason::truncated, "the IPv6 packet is cut short");
    if (version != 6 || next != icmpv6)
        return fail(Reason::bad_ip_header, "not an IPv6 packet that holds ICMPv6");
    return payload.rest();
}

Result<> read_body(ByteView payload, Message& message) {
    if (payload.size() < 8) return fail(Reason::truncated, "the ICMPv6 message is shorter than 8 bytes");
    if (internet_checksum(message.source, message.destination, icmpv6, payload) != 0) {
        return fail(Reason::bad_checksum, "wrong ICMPv6 checksum");
    }
    Reader in(payload);
    const uint8_t type = in.u32() >> 24;
    if (type == v2_report) return layout::read_report(in, Family::ipv6, message);
    if (type == advertisement) layout::read_advertisement(in, message);
    if (type != query && type != v1_report && type != v1_done) return {};

    const uint16_t code = in.u32() >> 16;
    const IpAddress group = IpAddress::read(in, Family::ipv6);
    if (!in.ok()) return fail(Reason::truncated, "the MLD message is shorter than 24 bytes");
    if (type != query) {
        return layout::read_older_report(group,
                                         type == v1_done ? RecordType::to_include : RecordType::is_exclude,
                                         Version::igmp_v2, message);
    }
    Query fixed{.group = group, .max_response = layout::from_code(code, 12) * 1ms};
    if (in.empty()) {
        fixed.version = Version::igmp_v2;
        fixed.max_response = code * 1ms;
    }
    return layout::read_query(in, fixed, message);
}

Bytes write_body(const Message& message) {
    Writer out;
    if (const auto* asked = std::get_if<Query>(&message.body)) {
        out.u8(query).zeros(3).u16(layout::to_code(asked->max_response.count(), 12)).u16(0);
        layout::write_query(out.bytes(asked->group.bytes()), *asked, message);
    } else if (const auto* report = std::get_if<Report>(&message.body)) {
        layout::write_report(out.u8(v2_report).zeros(3), *report, message);
    } else {
        layout::write_advertisement(out, advertisement, std::get<RouterAdvertisement>(message.body));
    }
    out.set_u16(2, internet_checksum(message.source, message.destination, icmpv6, out.view()));
    return out.take();
}

}  // namespace

Result<Message> decode(ByteView packet) {
    Message message;
    const auto payload = read_header(packet, message);
    if (!payload) return std::unexpected(payload.error());
    if (auto read = read_body(*payload, message); !read) return std::unexpected(read.error());
    return message;
}

Bytes encode(const Message& message) {
    Writer payload;
    if (message.router_alert)
        payload.u8(icmpv6).u8(0).u8(router_alert_option).u8(2).u16(0).u8(padn_option).u8(0);
    payload.bytes(write_body(message));
    Writer out;
    out.u32(6U << 28 | layout::traffic_class << 20).u16(payload.size());
    out.u8(message.router_alert ? hop_by_hop : icmpv6).u8(message.ttl);
    return out.bytes(message.source.bytes()).bytes(message.destination.bytes()).bytes(payload.view()).take();
}

}  // namespace bierd::edge::mld
