#include "bfd/packet.h"

#include <array>

namespace bierd::bfd {

namespace {

constexpr uint8_t version = 1;
constexpr uint8_t control_size = 24;
constexpr uint8_t poll_bit = 0x20;
constexpr uint8_t final_bit = 0x10;
constexpr uint8_t authentication_bit = 0x04;
constexpr uint8_t demand_bit = 0x02;
constexpr uint8_t multipoint_bit = 0x01;

}  // namespace

std::string to_string(State state) {
    constexpr std::array names{"admin-down", "down", "init", "up"};
    return names.at(static_cast<size_t>(state));
}

std::string to_string(Diagnostic diagnostic) {
    constexpr std::array names{"none",
                               "detection-time-expired",
                               "echo-failed",
                               "neighbor-signaled-down",
                               "forwarding-plane-reset",
                               "path-down",
                               "concatenated-path-down",
                               "administratively-down",
                               "reverse-concatenated-path-down"};
    const auto code = static_cast<size_t>(diagnostic);
    return code < names.size() ? names.at(code) : fmt::format("code-{}", code);
}

Result<Control> Control::decode(ByteView bytes) {
    Reader in(bytes);
    const uint8_t first = in.u8();
    const uint8_t flags = in.u8();
    Control control{.diagnostic = static_cast<Diagnostic>(first & 0x1f),
                    .state = static_cast<State>(flags >> 6),
                    .poll = (flags & poll_bit) != 0,
                    .final = (flags & final_bit) != 0,
                    .demand = (flags & demand_bit) != 0,
                    .detect_multiplier = in.u8()};
    const uint8_t length = in.u8();
    control.my_discriminator = in.u32();
    control.your_discriminator = in.u32();
    control.desired_min_tx = Interval(in.u32());
    control.required_min_rx = Interval(in.u32());

    if (length < control_size || length > bytes.size())
        return fail(Reason::bad_length, "it claims {} bytes and has {}", length, bytes.size());
    if (first >> 5 != version) return fail(Reason::bad_version, "version {} is not 1", first >> 5);
    if (control.detect_multiplier == 0) return fail(Reason::zero_multiplier, "its multiplier is zero");
    if ((flags & multipoint_bit) != 0) return fail(Reason::multipoint, "its multipoint bit is set");
    if (control.my_discriminator == 0)
        return fail(Reason::zero_discriminator, "its own discriminator is zero");
    if (control.your_discriminator == 0 && control.state > State::down)
        return fail(Reason::zero_discriminator, "it is in state {} without our discriminator", control.state);
    if ((flags & authentication_bit) != 0)
        return fail(Reason::authentication_present,
                    "it is authenticated, and bierd's BFD has no authentication");
    return control;
}

Bytes Control::encode() const {
    Writer out;
    out.u8(version << 5 | static_cast<uint8_t>(diagnostic));
    out.u8(static_cast<uint8_t>(state) << 6 | (poll ? poll_bit : 0) | (final ? final_bit : 0) |
           (demand ? demand_bit : 0));
    out.u8(detect_multiplier).u8(control_size).u32(my_discriminator).u32(your_discriminator);
    return out.u32(desired_min_tx.count()).u32(required_min_rx.count()).u32(0).take();
}

}  // namespace bierd::bfd
