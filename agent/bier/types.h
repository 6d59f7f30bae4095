// The vocabulary of RFC 8279.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/format.h"
#include "base/id.h"

namespace bierd::bier {

/// Zero means that a router has none.
using BfrId = Id<struct BfrIdTag, uint16_t>;
using SubDomainId = Id<struct SubDomainIdTag, uint8_t>;
/// An MPLS label or a non-MPLS BIFT-id: 20 bits.
using BiftId = Id<struct BiftIdTag, uint32_t>;

inline constexpr BfrId no_bfr_id{0};
inline constexpr uint32_t highest_bift_id = 0xfffff;
inline constexpr uint32_t lowest_unreserved_label = 16;  // RFC 3032 §2.1
inline constexpr unsigned highest_si = 255;              // RFC 8279 §3

/// A BitStringLength, held as its four-bit code (RFC 8296 §2.1.2). A peer may send an illegal one.
struct Bsl {
    uint8_t code = 3;

    static std::optional<Bsl> of_bits(unsigned bits);

    constexpr bool is_legal() const { return code >= 1 && code <= 7; }
    constexpr unsigned bits() const { return 32U << code; }
    constexpr unsigned bytes() const { return bits() / 8; }

    // RFC 8279 §3. Bit positions count from 1.
    constexpr unsigned set_of(BfrId id) const { return (id.value - 1U) >> (code + 5); }
    constexpr unsigned position_of(BfrId id) const { return ((id.value - 1U) & (bits() - 1)) + 1; }
    constexpr BfrId id_at(unsigned si, unsigned position) const { return BfrId(si * bits() + position); }

    auto operator<=>(const Bsl&) const = default;
};

enum class EncapsulationType : uint8_t { mpls, non_mpls };
enum class Protocol : uint8_t { ospfv2, ospfv3, isis, bgp, static_underlay };

inline constexpr Protocol all_protocols[] = {Protocol::ospfv2, Protocol::ospfv3, Protocol::isis,
                                             Protocol::bgp, Protocol::static_underlay};

std::string to_string(Bsl bsl);
std::string to_string(EncapsulationType type);
std::string to_string(Protocol protocol);

/// "2, 5-9" from sorted ids, and back. The list that is read comes sorted and without repeats.
std::string format_ids(const std::vector<BfrId>& ids);
std::optional<std::vector<BfrId>> parse_ids(std::string_view text);

}  // namespace bierd::bier
