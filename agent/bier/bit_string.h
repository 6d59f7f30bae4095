#pragma once

#include <algorithm>
#include <vector>

#include "base/bytes.h"
#include "bier/types.h"

namespace bierd::bier {

/// Held in wire order: position 1 is the lowest bit of the last byte (RFC 8279 §3).
class BitString {
public:
    explicit BitString(Bsl bsl = {}) : bsl_(bsl), bytes_(bsl.bytes()) {}

    static BitString read(Reader& in, Bsl bsl) {
        BitString bits(bsl);
        std::ranges::copy(in.bytes(bsl.bytes()), bits.bytes_.begin());
        return bits;
    }

    Bsl bsl() const { return bsl_; }
    ByteView bytes() const { return bytes_; }

    void set(unsigned position) { bytes_[byte_of(position)] |= mask_of(position); }
    bool test(unsigned position) const { return (bytes_[byte_of(position)] & mask_of(position)) != 0; }
    bool any() const {
        return std::ranges::any_of(bytes_, [](uint8_t byte) { return byte != 0; });
    }

    /// Of the bits that are set, in rising order.
    std::vector<unsigned> positions() const {
        std::vector<unsigned> found;
        for (unsigned position = 1; position <= bsl_.bits(); ++position) {
            if (test(position)) found.push_back(position);
        }
        return found;
    }

    auto operator<=>(const BitString&) const = default;

private:
    size_t byte_of(unsigned position) const { return bytes_.size() - 1 - (position - 1) / 8; }
    static uint8_t mask_of(unsigned position) { return 1U << ((position - 1) % 8); }

    Bsl bsl_;
    Bytes bytes_;
};

}  // namespace bierd::bier
