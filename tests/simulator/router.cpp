#include "simulator/router.h"

#include <algorithm>
#include <stdexcept>

namespace bierd::sim {

namespace {

constexpr uint64_t documentation_prefix = 0x2001'0db8'0000'0000;

IpAddress ipv6_address(uint64_t high, uint64_t low) {
    return {Family::ipv6, Writer().u64(high).u64(low).view()};
}

}  // namespace

Router::Router(size_t index) : index(index), id{static_cast<uint32_t>(0x0aff'0001 + index)} {
    const IfIndex lo(1);
    links[lo] = {
        .index = lo,
        .name = "lo",
        .up = true,
        .loopback = true,
        .mtu = 65536,
        .addresses = {{IpPrefix::host(loopback(Family::ipv4))}, {IpPrefix::host(loopback(Family::ipv6))}}};
}

IpAddress Router::loopback(Family family) const {
    return family == Family::ipv4 ? IpAddress::v4(id.value) : ipv6_address(documentation_prefix, index + 1);
}

const Port& Router::port_on(size_t wire) const {
    const auto found = std::ranges::find(ports, wire, &Port::wire);
    if (found == ports.end())
        throw std::out_of_range(fmt::format("router {} is not on wire {}", index, wire));
    return *found;
}

IpAddress Router::next_hop_address(size_t wire, Family family) const {
    for (const LinkAddress& own : link_on(wire).addresses) {
        const IpAddress& address = own.prefix.address;
        if (address.family() == family && (address.is_v4() || address.is_link_local())) return address;
    }
    return {family, {}};
}

void Router::add_port(size_t wire, size_t end, uint32_t cost, bool lan, uint32_t area) {
    const size_t number = ports.size() + 1;
    const Port port{fmt::format("eth{}", number), IfIndex(number + 1), wire, cost, lan, area};
    ports.push_back(port);

    Writer mac;
    mac.u16(0x0200).u16(index + 1).u16(number);
    Reader mac_bytes(mac.view());
    links[port.index] = {
        .index = port.index,
        .name = port.name,
        .up = true,
        .mac = MacAddress::read(mac_bytes),
        .addresses = {{{IpAddress::v4(0x0a00'0000 + (wire << 8) + end + 1), 24}},
                      {{ipv6_address(documentation_prefix + 0x1'0000 + wire, end + 1), 64}},
                      {{ipv6_address(0xfe80'0000'0000'0000, (index + 1) << 16 | number), 64}}}};
}

bier::Announcement usual_announcement(const Router& router, Family family) {
    const bier::Encapsulation labels{.max_si = 3, .first_id = bier::BiftId(1000 + 10 * router.index)};
    return {.prefix = IpPrefix::host(router.loopback(family)),
            .advertisements = {{.bfr_id = bier::BfrId(router.index + 1), .encapsulations = {labels}}}};
}

}  // namespace bierd::sim
