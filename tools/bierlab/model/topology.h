// A lab as its file describes it, with everything allocated. The same file always gives the same addresses.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/address.h"
#include "bier/types.h"
#include "yaml/document.h"

namespace bierd::lab {

inline constexpr size_t most_nodes = 1000;
inline constexpr size_t most_links = 9999;
inline constexpr size_t most_nodes_on_a_lan = 250;

enum class Kind { bierd, frr, bird, host };

std::string to_string(Kind kind);

struct Node {
    std::string name;
    Kind kind = Kind::bierd;
    bier::BfrId bfr_id;
    std::optional<uint32_t> as;
    bool reflector = false;
    yaml::Node config;
    std::string native_config;
    yaml::Position position;

    size_t index = 0;  ///< Its place in the file.
    uint32_t area = 0;

    bool is_router() const { return kind != Kind::host; }
    unsigned number() const { return index + 1; }
    /// A router's loopback address.
    IpAddress address(Family family) const;
    IpAddress router_id() const { return address(Family::ipv4); }
    std::string isis_net() const;
};

/// Where a node meets a link.
struct Port {
    size_t node = 0;
    size_t link = 0;
    size_t place = 0;  ///< Among the ports of the link.
    std::string interface;

    IpPrefix address(Family family) const;
    bool operator==(const Port&) const = default;
};

struct Link {
    std::vector<std::string> between;
    uint32_t cost = 10;
    std::optional<uint32_t> area;
    std::optional<uint32_t> mtu;
    std::optional<bool> broadcast;
    yaml::Node interface_config;

    std::vector<Port> ports;
    bool edge = false;  ///< Has a host, so it lies outside the BIER domain.

    bool is_lan() const { return ports.size() > 2; }
    bool is_broadcast() const { return broadcast.value_or(is_lan()); }
};

struct Topology {
    std::string name;
    bier::Protocol underlay = bier::Protocol::ospfv2;
    std::optional<Family> prefix_family;
    unsigned hello_interval = 1;
    std::string log_level = "info";
    yaml::Node config;
    yaml::Node interface_config;
    std::vector<Node> nodes;
    std::vector<Link> links;

    /// Gives out interfaces, areas, MTUs and AS numbers. The links must name nodes that exist.
    void allocate();

    /// Of the BFR-prefixes.
    Family family() const;
    bool runs_ospf() const;
    unsigned dead_interval() const { return 4 * hello_interval; }

    const Node* find(std::string_view node_name) const;
    /// Throws if there is none.
    const Node& node(std::string_view node_name) const;
    /// The router that has this address on its loopback or on a link.
    const Node* owner_of(const IpAddress& address) const;
    std::vector<Port> ports_of(const Node& node) const;
    /// The other routers on a port's link.
    std::vector<Port> routers_beside(const Port& port) const;
    /// The other routers on all of a router's links inside the domain.
    std::vector<Port> neighbors_of(const Node& node) const;
    uint32_t area_of(const Port& port) const;
};

}  // namespace bierd::lab
