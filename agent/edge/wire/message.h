// IGMP and MLD messages in one form. The two codecs take and give whole IP packets.
#pragma once

#include <variant>
#include <vector>

#include "base/address.h"
#include "base/time.h"
#include "edge/reason.h"

namespace bierd::edge {

/// With its IP header. Anything of this size fits an IPv6 link.
inline constexpr size_t max_message_size = 1200;

/// MLDv1 corresponds to IGMPv2, and MLDv2 to IGMPv3.
enum class Version : uint8_t { igmp_v1, igmp_v2, igmp_v3 };

struct Query {
    IpAddress group;  ///< Unspecified in a general query.
    std::vector<IpAddress> sources;
    std::chrono::milliseconds max_response{};
    bool suppress = false;
    uint8_t robustness = 0;
    std::chrono::seconds interval{};
    Version version = Version::igmp_v3;

    bool is_general() const { return group.is_unspecified(); }
    bool operator==(const Query&) const = default;
};

enum class RecordType : uint8_t { is_include = 1, is_exclude, to_include, to_exclude, allow, block };

struct Record {
    RecordType type = RecordType::is_include;
    IpAddress group;
    std::vector<IpAddress> sources;

    bool excludes() const { return type == RecordType::is_exclude || type == RecordType::to_exclude; }
    bool operator==(const Record&) const = default;
};

/// An older report or leave is read as its one equivalent record (RFC 9776 §7.3.2).
struct Report {
    std::vector<Record> records;
    Version version = Version::igmp_v3;

    bool operator==(const Report&) const = default;
};

/// A Multicast Router Advertisement (RFC 4286), from which snooping switches learn where the routers are.
struct RouterAdvertisement {
    std::chrono::seconds query_interval{};
    uint8_t robustness = 0;
    Bytes trailer;  ///< Switches ignore it.

    bool operator==(const RouterAdvertisement&) const = default;
};

/// A TLV of RFC 9279.
struct Extension {
    uint16_t type = 0;
    Bytes value;

    bool operator==(const Extension&) const = default;
};

struct Message {
    /// monostate is a type that routers ignore.
    using Body = std::variant<std::monostate, Query, Report, RouterAdvertisement>;

    IpAddress source;
    IpAddress destination;
    uint8_t ttl = 1;
    bool router_alert = true;
    Body body;
    std::vector<Extension> extensions;

    bool operator==(const Message&) const = default;
};

namespace igmp {
Result<Message> decode(ByteView packet);
Bytes encode(const Message& message);
}  // namespace igmp

namespace mld {
Result<Message> decode(ByteView packet);
Bytes encode(const Message& message);
}  // namespace mld

inline Result<Message> decode(Family family, ByteView packet) {
    return family == Family::ipv4 ? igmp::decode(packet) : mld::decode(packet);
}

/// Always as IGMPv3 or MLDv2.
inline Bytes encode(const Message& message) {
    return message.destination.is_v4() ? igmp::encode(message) : mld::encode(message);
}

/// The room for sources or records in a message, after the longest headers and the overlay's extension.
inline constexpr size_t max_content_size = max_message_size - 100;

/// Splits records into reports that fit (RFC 9776 §4.2.17). No records make one empty report.
std::vector<Report> pack_reports(const std::vector<Record>& records);
/// Splits a query by its sources.
std::vector<Query> pack_queries(const Query& query);

inline IpAddress unspecified_address(Family family) {
    return {family, {}};
}

}  // namespace bierd::edge
