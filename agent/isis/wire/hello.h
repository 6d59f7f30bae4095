// IS to IS Hello PDUs (ISO 10589 §9.5 to §9.7).
#pragma once

#include "isis/wire/pdu.h"
#include "isis/wire/traits.h"

namespace bierd::isis {

/// Coded as in RFC 5303 §3.1.
enum class AdjacencyState : uint8_t { up, initializing, down };

std::string to_string(AdjacencyState state);

struct ThreeWay {
    AdjacencyState state = AdjacencyState::down;
    std::optional<uint32_t> circuit;
    std::optional<SystemId> neighbor;
    std::optional<uint32_t> neighbor_circuit;
};

struct Hello {
    std::optional<Level> lan_level;  ///< None on a point-to-point link.
    Levels levels = Levels::none;
    SystemId source;
    uint16_t holding_time = 0;
    Traits traits;

    uint8_t priority = 0;
    NodeId lan_id;
    std::vector<MacAddress> heard;

    std::optional<ThreeWay> three_way;

    size_t padded_size = 0;  ///< Zero if it has no padding.
    bool is_signed = false;  ///< Only when read.
};

Result<Hello> decode_hello(const Pdu& pdu);
Bytes encode_hello(const Hello& hello, const Keys& keys);

}  // namespace bierd::isis
