// RFC 9776 §4 and §7.1.
#include "base/checksum.h"
#include "edge/wire/layout.h"

namespace bierd::edge::igmp {
namespace {

enum Type : uint8_t {
    query = 0x11,
    v1_report = 0x12,
    v2_report = 0x16,
    v2_leave = 0x17,
    v3_report = 0x22,
    advertisement = 0x30,
};

constexpr uint8_t protocol = 2;
constexpr size_t header_size = 20;
constexpr uint32_t router_alert = 0x94040000;
constexpr uint16_t dont_fragment = 0x4000;
constexpr auto time_unit = 100ms;

Result<ByteView> read_header(ByteView packet, Message& message) {
    Reader in(packet);
    const uint8_t first = in.u8();
    const size_t size = 4 * (first & 0xf);
    in.skip(1);
    const size_t total = in.u16();
    in.skip(2);
    const bool fragment = (in.u16() & 0x3fff) != 0;
    message.ttl = in.u8();
    const uint8_t next = in.u8();
    in.skip(2);
    message.source = IpAddress::read(in, Family::ipv4);
    message.destination = IpAddress::read(in, Family::ipv4);
    if (!in.ok() || total > packet.size()) return fail(Reason::truncated, "the IPv4 packet is cut short");
    if (first >> 4 != 4 || size < header_size || size > total || fragment || next != protocol) {
        return fail(Reason::bad_ip_header, "not a whole IPv4 packet that holds IGMP");
    }
    if (internet_checksum(packet.first(size)) != 0)
        return fail(Reason::bad_checksum, "wrong IPv4 header checksum");
    message.router_alert = in.sub(size - header_size).u32() == router_alert;
    return in.bytes(total - size);
}

Result<> read_body(ByteView payload, Message& message) {
    Reader in(payload);
    const uint8_t type = in.u8();
    const uint8_t code = in.u8();
    in.skip(2);
    const bool known = type == query || type == v1_report || type == v2_report || type == v2_leave ||
                       type == v3_report || type == advertisement;
    if (in.ok() && !known) return {};
    if (payload.size() < 8) return fail(Reason::truncated, "the IGMP message is shorter than 8 bytes");
    if (internet_checksum(payload) != 0) return fail(Reason::bad_checksum, "wrong IGMP checksum");
    if (type == v3_report) return layout::read_report(in, Family::ipv4, message);
    if (type == advertisement) {
        layout::read_advertisement(in, message);
        return {};
    }

    const IpAddress group = IpAddress::read(in, Family::ipv4);
    if (type != query) {
        return layout::read_older_report(group,
                                         type == v2_leave ? RecordType::to_include : RecordType::is_exclude,
                                         type == v1_report ? Version::igmp_v1 : Version::igmp_v2, message);
    }
    Query fixed{.group = group, .max_response = layout::from_code(code, 4) * time_unit};
    if (in.empty()) {
        fixed.version = code == 0 ? Version::igmp_v1 : Version::igmp_v2;
        fixed.max_response = code == 0 ? 10s : code * time_unit;
    }
    return layout::read_query(in, fixed, message);
}

Bytes write_body(const Message& message) {
    Writer out;
    if (const auto* asked = std::get_if<Query>(&message.body)) {
        out.u8(query)
            .u8(layout::to_code(asked->max_response / time_unit, 4))
            .u16(0)
            .bytes(asked->group.bytes());
        layout::write_query(out, *asked, message);
    } else if (const auto* report = std::get_if<Report>(&message.body)) {
        layout::write_report(out.u8(v3_report).zeros(3), *report, message);
    } else {
        layout::write_advertisement(out, advertisement, std::get<RouterAdvertisement>(message.body));
    }
    out.set_u16(2, internet_checksum(out.view()));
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
    const Bytes body = write_body(message);
    const size_t size = header_size + (message.router_alert ? sizeof router_alert : 0);
    Writer out;
    out.u8(0x40 | size / 4).u8(layout::traffic_class).u16(size + body.size()).u16(0).u16(dont_fragment);
    out.u8(message.ttl).u8(protocol).u16(0).bytes(message.source.bytes()).bytes(message.destination.bytes());
    if (message.router_alert) out.u32(router_alert);
    out.set_u16(10, internet_checksum(out.view()));
    return out.bytes(body).take();
}

}  // namespace bierd::edge::igmp
