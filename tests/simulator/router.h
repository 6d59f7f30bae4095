// What the simulator knows about a router, apart from its engine.
#pragma once

#include <vector>

#include "base/link.h"
#include "bier/advertisement.h"

namespace bierd::sim {

/// A router's end of a wire. Ports are named eth1, eth2... in the order of the blueprint's wires.
struct Port {
    std::string name;
    IfIndex index;
    size_t wire = 0;
    uint32_t cost = 10;
    bool lan = false;
    uint32_t area = 0;
};

/// Router n (from 0) has the number n + 1 in its router id and in the addresses of "lo": 10.255.0.1/32 and
/// 2001:db8::1/128 for the first. End e of wire w has 10.0.w.(e + 1)/24, 2001:db8:1:w::(e + 1)/64 and a
/// link-local address.
struct Router {
    explicit Router(size_t index);

    size_t index = 0;
    RouterId id;
    std::vector<Port> ports;
    Links links;
    std::vector<bier::Announcement> announcements;

    IpAddress loopback(Family family) const;
    const Port& port_on(size_t wire) const;
    const Link& link_on(size_t wire) const { return links.at(port_on(wire).index); }
    /// What neighbours use as a next hop: the IPv4 address or the link-local one.
    IpAddress next_hop_address(size_t wire, Family family) const;

    void add_port(size_t wire, size_t end, uint32_t cost, bool lan, uint32_t area);
};

/// Sub-domain 0 on the router's loopback, with its number as BFR-id and four MPLS labels of its own.
bier::Announcement usual_announcement(const Router& router, Family family);

}  // namespace bierd::sim
