#include "base/address.h"

#include <arpa/inet.h>

#include <algorithm>

#include "base/text.h"

namespace bierd {

IpAddress::IpAddress(Family family, ByteView bytes) : family_(family) {
    std::copy_n(bytes.begin(), std::min(bytes.size(), address_size(family)), bytes_.begin());
}

IpAddress IpAddress::v4(uint32_t number) {
    IpAddress address;
    for (size_t i = 0; i < 4; ++i) address.bytes_[i] = number >> (24 - 8 * i);
    return address;
}

std::optional<IpAddress> IpAddress::parse(std::string_view text) {
    if (text.contains('\0')) return std::nullopt;
    IpAddress address;
    address.family_ = text.contains(':') ? Family::ipv6 : Family::ipv4;
    const int family = address.is_v4() ? AF_INET : AF_INET6;
    if (inet_pton(family, std::string(text).c_str(), address.bytes_.data()) != 1) return std::nullopt;
    return address;
}

bool IpAddress::is_loopback() const {
    return is_v4() ? bytes_[0] == 127 : std::ranges::equal(bytes_, in6addr_loopback.s6_addr);
}

bool IpAddress::is_link_local() const {
    return is_v4() ? bytes_[0] == 169 && bytes_[1] == 254 : bytes_[0] == 0xfe && (bytes_[1] & 0xc0) == 0x80;
}

bool IpAddress::is_multicast() const {
    return is_v4() ? bytes_[0] >> 4 == 0xe : bytes_[0] == 0xff;
}

bool IpAddress::is_link_local_multicast() const {
    return is_multicast() && (is_v4() ? to_u32() >> 8 == 0xe00000 : (bytes_[1] & 0xf) <= 2);
}

bool IpAddress::is_source_specific() const {
    return is_v4() ? bytes_[0] == 232 : (to_u32() & 0xfff0ffff) == 0xff300000;
}

std::optional<IpPrefix> IpPrefix::parse(std::string_view text) {
    const size_t slash = text.find('/');
    const auto address = IpAddress::parse(text.substr(0, slash));
    if (!address) return std::nullopt;
    if (slash == std::string_view::npos) return host(*address);

    const auto length = parse_number<uint8_t>(text.substr(slash + 1));
    if (!length || *length > address->bits()) return std::nullopt;
    return IpPrefix{*address, *length};
}

IpPrefix IpPrefix::network() const {
    std::array<uint8_t, 16> masked{};
    const ByteView bytes = address.bytes();
    for (size_t i = 0; i < bytes.size() && 8 * i < length; ++i) {
        masked[i] = bytes[i] & (0xff00 >> std::min<size_t>(8, length - 8 * i));
    }
    return {IpAddress(family(), masked), length};
}

bool IpPrefix::contains(const IpAddress& other) const {
    return other.family() == family() && IpPrefix{other, length}.network() == network();
}

MacAddress MacAddress::read(Reader& in) {
    MacAddress address;
    std::ranges::copy(in.bytes(address.bytes.size()), address.bytes.begin());
    return address;
}

MacAddress MacAddress::of_group(const IpAddress& group) {
    const ByteView tail = group.bytes().last(4);
    if (group.is_v4()) return {{0x01, 0x00, 0x5e, static_cast<uint8_t>(tail[1] & 0x7f), tail[2], tail[3]}};
    return {{0x33, 0x33, tail[0], tail[1], tail[2], tail[3]}};
}

std::string to_string(Family family) {
    return family == Family::ipv4 ? "ipv4" : "ipv6";
}

std::string to_string(const IpAddress& address) {
    std::array<char, INET6_ADDRSTRLEN> text{};
    inet_ntop(address.is_v4() ? AF_INET : AF_INET6, address.bytes().data(), text.data(), text.size());
    return text.data();
}

std::string to_string(const IpPrefix& prefix) {
    return fmt::format("{}/{}", to_string(prefix.address), prefix.length);
}

std::string to_string(const MacAddress& address) {
    const auto& b = address.bytes;
    return fmt::format("{:02x}:{:02x}:{:02x}:{:02x}:{:02x}:{:02x}", b[0], b[1], b[2], b[3], b[4], b[5]);
}

}  // namespace bierd
