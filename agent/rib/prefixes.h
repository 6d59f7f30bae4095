// Tables that are ordered by prefix. In that order a prefix comes just before all that it covers.
#pragma once

#include <array>
#include <span>

#include "base/address.h"

namespace bierd::rib {

inline IpPrefix whole_family(Family family) {
    return {IpAddress(family, {}), 0};
}

inline std::span<const IpPrefix> everything() {
    static const std::array both{whole_family(Family::ipv4), whole_family(Family::ipv6)};
    return both;
}

inline bool covers(const IpPrefix& outer, const IpPrefix& inner) {
    return outer.length <= inner.length && outer.contains(inner.address);
}

template <class Table>
std::optional<IpPrefix> key_after(const Table& table, const IpPrefix& prefix) {
    const auto next = table.upper_bound(prefix);
    return next == table.end() ? std::nullopt : std::optional(next->first);
}

inline std::optional<IpPrefix> earlier(const std::optional<IpPrefix>& a, const std::optional<IpPrefix>& b) {
    return a && b ? std::min(a, b) : std::max(a, b);
}

/// How many prefixes a table has of each length, so that a longest match tries only those in use.
class LengthCounts {
public:
    void add(const IpPrefix& prefix) { ++counts_[index_of(prefix)]; }
    void remove(const IpPrefix& prefix) { --counts_[index_of(prefix)]; }
    bool has_length_of(const IpPrefix& prefix) const { return counts_[index_of(prefix)] != 0; }

private:
    static constexpr size_t ipv4_lengths = 33;
    static constexpr size_t ipv6_lengths = 129;

    static size_t index_of(const IpPrefix& prefix) {
        return prefix.length + (prefix.address.is_v4() ? 0 : ipv4_lengths);
    }

    std::array<uint32_t, ipv4_lengths + ipv6_lengths> counts_{};
};

}  // namespace bierd::rib
