// The BFD Control packet (RFC 5880 §4.1).
#pragma once

#include <chrono>

#include "base/bytes.h"
#include "bfd/reason.h"

namespace bierd::bfd {

using Interval = std::chrono::microseconds;

enum class State : uint8_t { admin_down, down, init, up };

/// A peer may send any of 32 values.
enum class Diagnostic : uint8_t {
    none = 0,
    detection_time_expired = 1,
    neighbor_signaled_down = 3,
    administratively_down = 7,
};

std::string to_string(State state);
std::string to_string(Diagnostic diagnostic);

struct Control {
    Diagnostic diagnostic = Diagnostic::none;
    State state = State::down;
    bool poll = false;
    bool final = false;
    bool demand = false;
    uint8_t detect_multiplier = 0;
    uint32_t my_discriminator = 0;
    uint32_t your_discriminator = 0;
    Interval desired_min_tx{};
    Interval required_min_rx{};

    /// Makes the checks of §6.8.6 that need no session.
    static Result<Control> decode(ByteView bytes);
    /// Asks for no Echo packets.
    Bytes encode() const;
};

}  // namespace bierd::bfd
