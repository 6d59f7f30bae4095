// Max SI, BSL and the first id in 32 bits, as IS-IS and BGP both have them (RFC 8401 §6.2, RFC 9793 §3.1).
#pragma once

#include "bier/advertisement.h"

namespace bierd::bier {

inline Encapsulation from_range_word(EncapsulationType type, uint32_t word) {
    return {.type = type,
            .bsl = {static_cast<uint8_t>(word >> 20 & 0xf)},
            .max_si = static_cast<uint8_t>(word >> 24),
            .first_id = BiftId(word & highest_bift_id)};
}

inline uint32_t to_range_word(const Encapsulation& range) {
    return uint32_t{range.max_si} << 24 | uint32_t{range.bsl.code} << 20 | range.first_id.value;
}

}  // namespace bierd::bier
