// AS_PATH (RFC 4271 §4.3), with the four-octet numbers of RFC 6793.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"

namespace bierd::bgp {

inline constexpr uint16_t as_trans = 23456;

constexpr uint16_t two_octet_as(uint32_t as) {
    return as > UINT16_MAX ? as_trans : as;
}

struct AsPath {
    struct Segment {
        bool is_set = false;
        std::vector<uint32_t> members;
    };

    std::vector<Segment> segments;

    /// Nothing if it is malformed (RFC 7606 §7.2).
    static std::optional<AsPath> decode(ByteView value, bool four_octets);
    /// Leaves out the segments of confederations (RFC 6793 §6).
    static std::optional<AsPath> decode_as4_path(ByteView value);
    Bytes encode(bool four_octets) const;

    /// A set counts as one (RFC 4271 §9.1.2.2).
    size_t length() const;
    /// The AS that the route came from last, or zero for our own.
    uint32_t neighbor_as() const;
    bool contains(uint32_t as) const;
    bool is_within(uint32_t as) const;
    bool needs_four_octets() const;

    void prepend(uint32_t as);
    /// Restores the numbers that passed a two-octet speaker in AS4_PATH (RFC 6793 §4.2.3).
    void restore(const AsPath& as4_path);
};

std::string to_string(const AsPath& path);

}  // namespace bierd::bgp
