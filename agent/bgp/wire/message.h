// The framing of RFC 4271 §4.1, and the NOTIFICATION message.
#pragma once

#include <expected>
#include <optional>
#include <string>

#include "base/bytes.h"
#include "base/format.h"

namespace bierd::bgp {

inline constexpr uint16_t tcp_port = 179;
inline constexpr size_t marker_size = 16;
inline constexpr size_t header_size = 19;
inline constexpr size_t max_message_size = 4096;

enum class MessageType : uint8_t { open = 1, update, notification, keepalive, route_refresh };

/// The error code in the high byte, and the subcode in the low one.
enum class Cause : uint16_t {
    not_synchronized = 0x0101,
    bad_message_length,
    bad_message_type,
    malformed_open = 0x0200,
    unsupported_version,
    bad_peer_as,
    bad_identifier,
    unsupported_parameter,
    unacceptable_hold_time = 0x0206,
    unsupported_capability,
    malformed_attribute_list = 0x0301,
    unrecognized_well_known_attribute,
    optional_attribute_error = 0x0309,
    invalid_network_field,
    hold_timer_expired = 0x0400,
    unexpected_message = 0x0500,
    too_many_prefixes = 0x0601,
    administrative_shutdown,
    peer_deconfigured,
    administrative_reset,
    connection_rejected,
    configuration_change,
    connection_collision,
    out_of_resources,
};

/// Kebab-case: the reason under which it is counted.
std::string_view name_of(Cause cause);

struct Notification {
    Cause cause{};
    std::string detail;  ///< For people. It is not sent.
    Bytes data;

    static Notification decode(ByteView body);
    Bytes encode() const;
};

std::string to_string(const Notification& notification);

/// A failure ends the session.
template <class T = void>
using Checked = std::expected<T, Notification>;

inline std::unexpected<Notification> reset(Cause cause, std::string detail, Bytes data = {}) {
    return std::unexpected(Notification{cause, std::move(detail), std::move(data)});
}

struct Message {
    MessageType type{};
    ByteView body;
};

/// Takes the next message from a stream, or leaves the stream alone if it is not yet whole.
Checked<std::optional<Message>> read_message(Reader& stream, size_t max_size = max_message_size);
Bytes frame(MessageType type, ByteView body = {});

}  // namespace bierd::bgp
