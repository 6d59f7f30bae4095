#include "bgp/wire/message.h"

#include <algorithm>
#include <utility>

namespace bierd::bgp {
namespace {

// RFC 4271 §6.1. Nothing for an unknown type.
std::optional<bool> body_fits(MessageType type, size_t size) {
    switch (type) {
        case MessageType::open: return size >= 10;
        case MessageType::update: return size >= 4;
        case MessageType::notification: return size >= 2;
        case MessageType::keepalive: return size == 0;
        case MessageType::route_refresh: return size >= 4;
    }
    return std::nullopt;
}

}  // namespace

std::string_view name_of(Cause cause) {
    switch (cause) {
        case Cause::not_synchronized: return "bad-marker";
        case Cause::bad_message_length: return "bad-message-length";
        case Cause::bad_message_type: return "bad-message-type";
        case Cause::malformed_open: return "malformed-open";
        case Cause::unsupported_version: return "unsupported-version";
        case Cause::bad_peer_as: return "bad-peer-as";
        case Cause::bad_identifier: return "bad-bgp-identifier";
        case Cause::unsupported_parameter: return "unsupported-optional-parameter";
        case Cause::unacceptable_hold_time: return "unacceptable-hold-time";
        case Cause::unsupported_capability: return "unsupported-capability";
        case Cause::malformed_attribute_list: return "malformed-attribute-list";
        case Cause::unrecognized_well_known_attribute: return "unrecognized-well-known-attribute";
        case Cause::optional_attribute_error: return "optional-attribute-error";
        case Cause::invalid_network_field: return "invalid-network-field";
        case Cause::hold_timer_expired: return "hold-timer-expired";
        case Cause::unexpected_message: return "unexpected-message";
        case Cause::too_many_prefixes: return "prefix-limit";
        case Cause::administrative_shutdown: return "administrative-shutdown";
        case Cause::peer_deconfigured: return "peer-deconfigured";
        case Cause::administrative_reset: return "administrative-reset";
        case Cause::connection_rejected: return "connection-rejected";
        case Cause::configuration_change: return "configuration-change";
        case Cause::connection_collision: return "connection-collision";
        case Cause::out_of_resources: return "out-of-resources";
    }
    return "error";
}

Notification Notification::decode(ByteView body) {
    Reader in(body);
    const auto cause = static_cast<Cause>(in.u16());
    const ByteView data = in.rest();
    return {.cause = cause, .data = Bytes(data.begin(), data.end())};
}

Bytes Notification::encode() const {
    const ByteView fitting = ByteView(data).first(std::min(data.size(), max_message_size - header_size - 2));
    return frame(MessageType::notification, Writer().u16(std::to_underlying(cause)).bytes(fitting).view());
}

std::string to_string(const Notification& notification) {
    const unsigned number = std::to_underlying(notification.cause);
    return fmt::format("{} ({}/{}){}{}", name_of(notification.cause), number >> 8, number & 0xff,
                       notification.detail.empty() ? "" : ": ", notification.detail);
}

Checked<std::optional<Message>> read_message(Reader& stream, size_t max_size) {
    Reader in = stream;
    const ByteView marker = in.bytes(marker_size);
    const uint16_t length = in.u16();
    const uint8_t type = in.u8();
    if (!in.ok()) return std::nullopt;
    if (!std::ranges::all_of(marker, [](uint8_t byte) { return byte == 0xff; })) {
        return reset(Cause::not_synchronized, "the marker is not all ones");
    }
    const auto fits = body_fits(static_cast<MessageType>(type), length - header_size);
    if (length < header_size || length > max_size || fits == false) {
        return reset(Cause::bad_message_length, fmt::format("{} bytes in a message of type {}", length, type),
                     Writer().u16(length).take());
    }
    if (!fits) return reset(Cause::bad_message_type, fmt::format("type {}", type), {type});
    const ByteView body = in.bytes(length - header_size);
    if (!in.ok()) return std::nullopt;
    stream = in;
    return Message{static_cast<MessageType>(type), body};
}

Bytes frame(MessageType type, ByteView body) {
    Writer out;
    out.u64(UINT64_MAX).u64(UINT64_MAX).u16(header_size + body.size()).u8(std::to_underlying(type));
    return out.bytes(body).take();
}

}  // namespace bierd::bgp
