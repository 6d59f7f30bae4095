#include "bierlab/model/topology.h"

#include <algorithm>

#include "base/text.h"
#include "bierlab/system/failure.h"

namespace bierd::lab {
namespace {

constexpr uint32_t edge_mtu = 1500;
/// Room for the longest BIER header (524 bytes) in the longest tunnel (52).
constexpr uint32_t header_room = 600;
constexpr uint32_t first_as = 65000;

}  // namespace

std::string to_string(Kind kind) {
    switch (kind) {
        case Kind::bierd: return "bierd";
        case Kind::frr: return "frr";
        case Kind::bird: return "bird";
        case Kind::host: break;
    }
    return "host";
}

IpAddress Node::address(Family family) const {
    if (family == Family::ipv4) return IpAddress::v4(0x0a000000 + number());
    return *IpAddress::parse(fmt::format("fd00::{}", number()));
}

std::string Node::isis_net() const {
    return fmt::format("49.0001.0000.0000.{:04}.00", number());
}

IpPrefix Port::address(Family family) const {
    if (family == Family::ipv4) return {IpAddress::v4(0x0a010000 + ((link + 1) << 8) + place + 1), 24};
    return {*IpAddress::parse(fmt::format("fd00:{}::{}", link + 1, place + 1)), 64};
}

void Topology::allocate() {
    for (size_t index = 0; index < nodes.size(); ++index) {
        nodes[index].index = index;
        nodes[index].as = nodes[index].as.value_or(first_as + nodes[index].number());
    }
    std::vector<unsigned> interfaces(nodes.size());
    uint32_t largest_edge_mtu = edge_mtu;
    for (size_t index = 0; index < links.size(); ++index) {
        Link& link = links[index];
        for (const std::string& member : link.between) {
            const Node& end = node(member);
            link.ports.push_back(
                {end.index, index, link.ports.size(), fmt::format("eth{}", interfaces[end.index]++)});
            link.edge = link.edge || !end.is_router();
        }
        if (link.edge) largest_edge_mtu = std::max(largest_edge_mtu, link.mtu.value_or(edge_mtu));
    }
    for (Link& link : links)
        link.mtu = link.mtu.value_or(link.edge ? edge_mtu : largest_edge_mtu + header_room);
    for (Node& router : nodes) {
        std::vector<uint32_t> areas;
        for (const Port& port : neighbors_of(router)) areas.push_back(area_of(port));
        router.area = areas.empty() ? 0 : std::ranges::min(areas);
    }
}

Family Topology::family() const {
    return prefix_family.value_or(underlay == bier::Protocol::ospfv3 ? Family::ipv6 : Family::ipv4);
}

bool Topology::runs_ospf() const {
    return underlay == bier::Protocol::ospfv2 || underlay == bier::Protocol::ospfv3;
}

const Node* Topology::find(std::string_view node_name) const {
    const auto found = std::ranges::find(nodes, node_name, &Node::name);
    return found == nodes.end() ? nullptr : &*found;
}

const Node& Topology::node(std::string_view node_name) const {
    if (const Node* found = find(node_name)) return *found;
    throw BadInput("lab {} has no node '{}'; its nodes are {}", name, printable(node_name),
                   join(nodes, ", ", [](const Node& known) { return known.name; }));
}

const Node* Topology::owner_of(const IpAddress& address) const {
    for (const Node& candidate : nodes) {
        if (candidate.address(address.family()) == address) return &candidate;
    }
    for (const Link& link : links) {
        for (const Port& port : link.ports) {
            if (port.address(address.family()).address == address) return &nodes[port.node];
        }
    }
    return nullptr;
}

std::vector<Port> Topology::ports_of(const Node& node) const {
    std::vector<Port> ports;
    for (const Link& link : links) {
        for (const Port& port : link.ports) {
            if (port.node == node.index) ports.push_back(port);
        }
    }
    return ports;
}

std::vector<Port> Topology::routers_beside(const Port& port) const {
    std::vector<Port> routers = links[port.link].ports;
    std::erase_if(routers,
                  [&](const Port& other) { return other == port || !nodes[other.node].is_router(); });
    return routers;
}

std::vector<Port> Topology::neighbors_of(const Node& node) const {
    std::vector<Port> neighbors;
    for (const Port& port : ports_of(node)) {
        if (!links[port.link].edge) std::ranges::copy(routers_beside(port), std::back_inserter(neighbors));
    }
    return neighbors;
}

uint32_t Topology::area_of(const Port& port) const {
    const Link& link = links[port.link];
    return link.area.value_or(link.edge ? nodes[port.node].area : 0);
}

}  // namespace bierd::lab
