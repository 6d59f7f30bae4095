// The machine's interfaces and next hops, as engines see them.
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "base/address.h"
#include "base/id.h"

namespace bierd {

using IfIndex = Id<struct IfIndexTag, uint32_t>;

struct LinkAddress {
    IpPrefix prefix;                ///< Our own address, with the length of its subnet.
    std::optional<IpAddress> peer;  ///< From `ip address add A peer B`.

    auto operator<=>(const LinkAddress&) const = default;
};

struct Link {
    IfIndex index;
    std::string name;
    bool up = false;  ///< Enabled, and with carrier.
    bool loopback = false;
    uint32_t mtu = 1500;
    MacAddress mac;
    /// Primary addresses first. An IPv6 address is listed once duplicate address detection has passed.
    std::vector<LinkAddress> addresses;

    bool has_address(const IpAddress& address) const {
        return std::ranges::any_of(addresses,
                                   [&](const LinkAddress& own) { return own.prefix.address == address; });
    }

    bool operator==(const Link&) const = default;
};

using Links = std::map<IfIndex, Link>;

inline const Link* find_link(const Links& links, std::string_view name) {
    for (const auto& [index, link] : links) {
        if (link.name == name) return &link;
    }
    return nullptr;
}

inline const Link* find_link(const Links& links, IfIndex index) {
    const auto found = links.find(index);
    return found == links.end() ? nullptr : &found->second;
}

/// An interface's name, or its number once it is gone.
inline std::string name_of(IfIndex index, const Links& links) {
    const Link* link = find_link(links, index);
    return link != nullptr ? link->name : '#' + to_string(index);
}

inline bool has_address(const Links& links, const IpAddress& address) {
    return std::ranges::any_of(links, [&](const auto& entry) { return entry.second.has_address(address); });
}

/// A first hop. Its address is unspecified when the destination is on the link itself.
struct Gateway {
    IfIndex interface;
    IpAddress address;

    bool on_link() const { return address.is_unspecified(); }
    auto operator<=>(const Gateway&) const = default;
};

using MacTable = std::map<Gateway, MacAddress>;

}  // namespace bierd
