#pragma once

#include <array>
#include <compare>
#include <optional>
#include <string>
#include <string_view>

#include "base/bytes.h"
#include "base/format.h"

namespace bierd {

enum class Family : uint8_t { ipv4, ipv6 };

inline constexpr std::array all_families{Family::ipv4, Family::ipv6};

constexpr size_t address_size(Family family) {
    return family == Family::ipv4 ? 4 : 16;
}

std::string to_string(Family family);

/// An IPv4 or IPv6 address. The default is 0.0.0.0.
class IpAddress {
public:
    IpAddress() = default;
    /// Missing bytes are zeros and surplus ones are left out, as prefixes on the wire need.
    IpAddress(Family family, ByteView bytes);

    static IpAddress v4(uint32_t number);
    static IpAddress read(Reader& in, Family family) { return {family, in.bytes(address_size(family))}; }
    static std::optional<IpAddress> parse(std::string_view text);

    Family family() const { return family_; }
    bool is_v4() const { return family_ == Family::ipv4; }
    ByteView bytes() const { return {bytes_.data(), address_size(family_)}; }
    uint8_t bits() const { return address_size(family_) * 8; }
    /// The first four bytes as a number: the whole of an IPv4 address.
    uint32_t to_u32() const { return Reader(bytes_).u32(); }

    bool is_unspecified() const { return bytes_ == decltype(bytes_){}; }
    bool is_loopback() const;
    bool is_link_local() const;
    /// Such an address means nothing without its interface.
    bool is_ipv6_link_local() const { return !is_v4() && is_link_local(); }
    /// Whether a unicast route may lead to it.
    bool is_routable() const { return !is_multicast() && !is_loopback() && !is_ipv6_link_local(); }
    bool is_multicast() const;
    /// A group that no router forwards: 224.0.0.0/24, or an IPv6 scope of the link or less.
    bool is_link_local_multicast() const;
    /// A group in 232/8 or ff3x::/32 (RFC 4607 §1).
    bool is_source_specific() const;

    auto operator<=>(const IpAddress&) const = default;

private:
    Family family_ = Family::ipv4;
    std::array<uint8_t, 16> bytes_{};
};

/// An address and a length. The host bits are kept, as for an interface's address; network() clears them.
struct IpPrefix {
    IpAddress address;
    uint8_t length = 0;

    static IpPrefix host(const IpAddress& address) { return {address, address.bits()}; }
    /// A bare address is a host prefix.
    static std::optional<IpPrefix> parse(std::string_view text);

    Family family() const { return address.family(); }
    bool is_host() const { return length == address.bits(); }
    IpPrefix network() const;
    bool contains(const IpAddress& other) const;

    auto operator<=>(const IpPrefix&) const = default;
};

struct MacAddress {
    std::array<uint8_t, 6> bytes{};

    static MacAddress read(Reader& in);
    /// RFC 1112 §6.4 and RFC 2464 §7.
    static MacAddress of_group(const IpAddress& group);

    auto operator<=>(const MacAddress&) const = default;
};

std::string to_string(const IpAddress& address);
std::string to_string(const IpPrefix& prefix);
std::string to_string(const MacAddress& address);

/// A 32-bit identifier that is written like an IPv4 address.
template <class Tag>
struct DottedId {
    uint32_t value = 0;

    static std::optional<DottedId> parse(std::string_view text) {
        const auto address = IpAddress::parse(text);
        if (!address || !address->is_v4()) return std::nullopt;
        return DottedId{address->to_u32()};
    }

    auto operator<=>(const DottedId&) const = default;
    friend std::string to_string(DottedId id) { return to_string(IpAddress::v4(id.value)); }
};

using RouterId = DottedId<struct RouterIdTag>;

}  // namespace bierd
