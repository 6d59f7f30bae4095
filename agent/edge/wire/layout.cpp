#include "edge/wire/layout.h"

#include <algorithm>
#include <utility>

namespace bierd::edge::layout {
namespace {

constexpr uint8_t extension_flag = 0x80;
constexpr uint8_t suppress_flag = 0x08;
constexpr uint8_t highest_qrv = 7;
/// The shortest that RFC 4286 can state.
constexpr uint8_t advertisement_interval = 4;

Result<> check_group(const IpAddress& group) {
    if (group.is_multicast()) return {};
    return fail(Reason::bad_group, "{} is not a multicast group", group);
}

Result<std::vector<IpAddress>> read_sources(Reader& in, Family family, size_t count) {
    Reader list = in.sub(count * address_size(family));
    if (!in.ok()) return fail(Reason::truncated, "the message ends before its last record or source");
    std::vector<IpAddress> sources;
    while (!list.empty()) {
        const IpAddress& source = sources.emplace_back(IpAddress::read(list, family));
        if (source.is_multicast() || source.is_unspecified()) {
            return fail(Reason::bad_source, "{} cannot be a source", source);
        }
    }
    return sources;
}

/// RFC 9279 §5: if one is malformed, all are ignored.
std::vector<Extension> read_extensions(Reader& in) {
    std::vector<Extension> extensions;
    while (!in.empty()) {
        const uint16_t type = in.u16();
        const ByteView value = in.bytes(in.u16());
        extensions.push_back({type, Bytes(value.begin(), value.end())});
    }
    if (!in.ok()) extensions.clear();
    return extensions;
}

uint8_t flags_of(const Message& message) {
    return message.extensions.empty() ? 0 : extension_flag;
}

void write_extensions(Writer& out, const Message& message) {
    for (const auto& [type, value] : message.extensions) out.u16(type).u16(value.size()).bytes(value);
}

}  // namespace

uint32_t from_code(uint16_t code, unsigned mantissa_bits) {
    const uint32_t implied = 1U << mantissa_bits;
    if (code < implied << 3) return code;
    return ((code & (implied - 1)) | implied) << ((code >> mantissa_bits & 7) + 3);
}

uint16_t to_code(uint64_t value, unsigned mantissa_bits) {
    const uint32_t implied = 1U << mantissa_bits;
    if (value < implied << 3) return value;
    for (unsigned exponent = 0; exponent < 8; ++exponent) {
        const uint64_t mantissa = value >> (exponent + 3);
        if (mantissa < 2 * implied) return (8 | exponent) << mantissa_bits | (mantissa - implied);
    }
    return (implied << 4) - 1;
}

Result<> read_query(Reader& in, Query query, Message& message) {
    if (!query.is_general()) {
        if (auto valid = check_group(query.group); !valid) return valid;
    }
    if (query.version == Version::igmp_v3) {
        const uint8_t flags = in.u8();
        query.suppress = (flags & suppress_flag) != 0;
        query.robustness = flags & highest_qrv;
        query.interval = std::chrono::seconds(from_code(in.u8(), 4));
        auto sources = read_sources(in, query.group.family(), in.u16());
        if (!sources) return std::unexpected(sources.error());
        query.sources = std::move(*sources);
        if ((flags & extension_flag) != 0) message.extensions = read_extensions(in);
    }
    message.body = std::move(query);
    return {};
}

void write_query(Writer& out, const Query& query, const Message& message) {
    out.u8(flags_of(message) | (query.suppress ? suppress_flag : 0) |
           (query.robustness > highest_qrv ? 0 : query.robustness));
    out.u8(to_code(query.interval.count(), 4)).u16(query.sources.size());
    for (const IpAddress& source : query.sources) out.bytes(source.bytes());
    write_extensions(out, message);
}

Result<> read_report(Reader& in, Family family, Message& message) {
    const uint8_t flags = in.u16() >> 8;
    Report report;
    for (size_t left = in.u16(); left > 0; --left) {
        const RecordType type{in.u8()};
        const size_t auxiliary_size = 4 * in.u8();
        const size_t source_count = in.u16();
        const IpAddress group = IpAddress::read(in, family);
        auto sources = read_sources(in, family, source_count);
        if (!sources) return std::unexpected(sources.error());
        in.skip(auxiliary_size);
        if (type < RecordType::is_include || type > RecordType::block) continue;  // RFC 9776 §4.2.13
        if (auto valid = check_group(group); !valid) return valid;
        report.records.push_back({type, group, std::move(*sources)});
    }
    if (!in.ok()) return fail(Reason::truncated, "the report ends within a record");
    if ((flags & extension_flag) != 0) message.extensions = read_extensions(in);
    message.body = std::move(report);
    return {};
}

void write_report(Writer& out, const Report& report, const Message& message) {
    out.u8(flags_of(message)).u8(0).u16(report.records.size());
    for (const Record& record : report.records) {
        out.u8(std::to_underlying(record.type)).u8(0).u16(record.sources.size()).bytes(record.group.bytes());
        for (const IpAddress& source : record.sources) out.bytes(source.bytes());
    }
    write_extensions(out, message);
}

Result<> read_older_report(const IpAddress& group, RecordType type, Version version, Message& message) {
    message.body = Report{{{type, group}}, version};
    return check_group(group);
}

void read_advertisement(Reader& in, Message& message) {
    const std::chrono::seconds query_interval(in.u16());
    const uint8_t robustness = in.u16();
    const ByteView trailer = in.rest();
    message.body = RouterAdvertisement{query_interval, robustness, Bytes(trailer.begin(), trailer.end())};
}

void write_advertisement(Writer& out, uint8_t type, const RouterAdvertisement& advertisement) {
    out.u8(type).u8(advertisement_interval).u16(0);
    out.u16(advertisement.query_interval.count()).u16(advertisement.robustness).bytes(advertisement.trailer);
}

}  // namespace bierd::edge::layout
