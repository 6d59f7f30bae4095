// What a capture file says about BIER. Frames count from 1, as in Wireshark.
#pragma once

#include <optional>
#include <vector>

#include "bier/bift.h"
#include "bier/header.h"
#include "bier/validation.h"

namespace bierd::capture {

struct SeenBfr {
    size_t frame = 0;  ///< The first that holds it.
    bier::Protocol protocol{};
    /// Judged by itself: a capture spans time, so two advertisements in it need never have met.
    bier::Bfr bfr;
};

struct SeenPacket {
    size_t frame = 0;
    std::optional<bier::TunnelType> tunnel;
    bier::Header header;
};

struct Fault {
    size_t frame = 0;
    std::string reason;
    std::string message;
};

struct Findings {
    size_t frames = 0;
    std::vector<SeenBfr> bfrs;  ///< Each distinct advertisement once.
    std::vector<SeenPacket> packets;
    std::vector<Fault> faults;
    /// Why the file could not be read to its end. What came before is all here.
    std::optional<Error> damage;
};

}  // namespace bierd::capture
