// The LSA header, whose layout both versions share but for the width of the type (RFC 2328 §12.1).
#pragma once

#include <compare>

#include "ospf/content.h"

namespace bierd::ospf {

inline constexpr size_t lsa_header_size = 20;
/// Leaves room in an IP packet for the headers and the longest digest.
inline constexpr size_t max_lsa_size = 65'300;

// RFC 2328 appendix B and §12.1.6
inline constexpr uint16_t max_age = 3600;
inline constexpr uint16_t max_age_diff = 900;
inline constexpr auto ls_refresh_time = 1800s;
inline constexpr int32_t initial_sequence = INT32_MIN + 1;
inline constexpr int32_t max_sequence = INT32_MAX;

struct LsaKey {
    uint16_t type = 0;
    RouterId router;
    uint32_t id = 0;

    auto operator<=>(const LsaKey&) const = default;
};

std::string to_string(const LsaKey& key);

struct LsaHeader {
    uint16_t age = 0;
    uint8_t options = 0;  ///< In version 2 they take the place of the type's upper byte.
    LsaKey key;
    int32_t sequence = initial_sequence;
    uint16_t checksum = 0;
    uint16_t length = 0;

    static LsaHeader read(Reader& in, uint16_t type_mask);
    void write(Writer& out) const;
    bool is_max_age() const { return age >= max_age; }
};

/// RFC 2328 §13.1: greater is more recent.
std::strong_ordering compare_instances(const LsaHeader& a, const LsaHeader& b);

/// An LSA that this router wants to be in the database.
struct LsaDraft {
    LsaKey key;
    uint8_t options = 0;
    Bytes body;
    int32_t least_sequence = initial_sequence;

    bool operator==(const LsaDraft&) const = default;
};

struct Lsa {
    LsaHeader header;  ///< With the age that it had at `since`.
    Bytes body;
    LsaContent content;
    Time since;

    static Lsa from_draft(const LsaDraft& draft, int32_t sequence, Time now);

    LsaHeader header_at(Time now) const;
    Time reaches_age(std::chrono::seconds age) const {
        return since + age - std::chrono::seconds(header.age);
    }
    /// For an update, aged by InfTransDelay.
    Bytes encode(Time now) const;
};

}  // namespace bierd::ospf
