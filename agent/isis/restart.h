// What one process leaves for the next, so that neighbours do not notice a restart.
#pragma once

#include "isis/circuit.h"

namespace bierd::isis {

struct RememberedCircuit {
    uint8_t pseudonode = 0;
    std::vector<std::pair<MacAddress, Hello>> neighbors;  ///< Those that were up, with their last Hellos.
};

/// By interface name.
using Memory = std::map<std::string, RememberedCircuit>;

Bytes encode_memory(SystemId system, const Circuits& circuits);
/// Nothing if it is damaged, or was left under another system id.
std::optional<Memory> decode_memory(SystemId system, ByteView bytes);

}  // namespace bierd::isis
