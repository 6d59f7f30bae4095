// Address families and prefixes as BGP carries them (RFC 4760, RFC 8277).
#pragma once

#include <optional>
#include <set>
#include <string>

#include "base/address.h"

namespace bierd::bgp {

/// Those on which RFC 9793 §3 defines the BIER attribute.
enum class Safi : uint8_t { unicast = 1, multicast = 2, labeled = 4 };

struct AddressFamily {
    Family family = Family::ipv4;
    Safi safi = Safi::unicast;

    /// Nothing for a family that is not supported.
    static std::optional<AddressFamily> of(uint16_t afi, uint8_t safi);
    uint16_t afi() const { return family == Family::ipv4 ? 1 : 2; }

    auto operator<=>(const AddressFamily&) const = default;
};

using AddressFamilies = std::set<AddressFamily>;

inline constexpr AddressFamily ipv4_unicast{Family::ipv4, Safi::unicast};

AddressFamilies supported_families();
std::string to_string(AddressFamily family);

struct Nlri {
    IpPrefix prefix;  ///< Without host bits.
    Safi safi = Safi::unicast;

    AddressFamily family() const { return {prefix.family(), safi}; }
    auto operator<=>(const Nlri&) const = default;
};

inline constexpr uint32_t implicit_null_label = 3;  // RFC 3032 §2.1

struct LabeledNlri {
    Nlri nlri;
    uint32_t label = implicit_null_label;  ///< On the wire only in the labeled families.

    /// Nothing if the length is impossible or the bytes are missing.
    static std::optional<LabeledNlri> read(Reader& in, AddressFamily family);
    void write(Writer& out, bool withdrawn) const;
    size_t size() const;
};

struct NextHop {
    IpAddress address;
    std::optional<IpAddress> link_local;  ///< RFC 2545 §3

    auto operator<=>(const NextHop&) const = default;
};

}  // namespace bierd::bgp
