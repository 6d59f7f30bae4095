#pragma once

#include <chrono>
#include <cstdint>

namespace bierd::dataplane {

enum class Mode : uint8_t { automatic, xdp, tc };

struct Settings {
    Mode mode = Mode::automatic;
    uint32_t table_memory_mib = 4;    ///< A power of two.
    uint16_t tunnel_source_port = 0;  ///< Zero: it carries the entropy.
    std::chrono::milliseconds repair_time{1000};

    bool operator==(const Settings&) const = default;
};

}  // namespace bierd::dataplane
