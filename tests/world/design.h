// A network of whole routers as plain data, and the router file and interfaces that follow for each.
#pragma once

#include "config/config.h"
#include "simulator/blueprint.h"

namespace bierd::world {

/// Also the holding time of IS-IS, and the hold time of EBGP.
inline constexpr std::chrono::seconds dead_interval{3};

struct Design {
    struct SubDomain {
        bier::Protocol underlay = bier::Protocol::ospfv2;
        Family family = Family::ipv4;
        uint16_t mt_id = 0;
    };
    /// A router's part in a sub-domain.
    struct Member {
        uint16_t bfr_id = 0;
        std::vector<bier::Encapsulation> encapsulations{{.max_si = 3}};  ///< Their first ids are filled in.
        bier::Reparenting reparenting = bier::Reparenting::full;
    };
    struct Router {
        std::map<size_t, Member> members;  ///< By sub-domain. A router without any is a non-BFR.
        uint32_t loopback_area = 0;
        bool is_reflector = false;
        bool reflects_as_bfr_nbr = true;
        uint32_t label_offset = 0;
        uint32_t router_id_offset = 0;
        Duration commit_time = 1ms;
    };
    struct Wire : sim::Blueprint::Wire {
        bool has_peer_addresses =
            false;  ///< Each end has its loopback address, with the other's as the peer.
        /// For the sub-domains with an MT-ID: its cost there, if it is in that topology.
        std::optional<uint16_t> topology_cost;
    };

    std::vector<SubDomain> sub_domains{{}};
    std::vector<Router> routers;
    std::vector<Wire> wires;
    /// Edge LANs, each with one host, and the routers on each.
    std::vector<std::vector<size_t>> sites;
    Family group_family = Family::ipv4;
    bool has_bfd = false;
    bool fast_reroute = true;

    /// In sub-domain 0, with a site of its own unless the id is 0.
    void add_bfr(uint16_t bfr_id);
    void add_non_bfr() { routers.emplace_back(); }
    Wire& link(size_t a, size_t b, uint32_t cost = 10, uint32_t area = 0);

    /// BGP then runs between the loopbacks, over OSPFv2. Otherwise each router is an AS.
    bool has_reflectors() const { return std::ranges::any_of(routers, &Router::is_reflector); }
    config::Config config_of(size_t router) const;
    Links links_of(size_t router) const;
    std::string describe() const;
};

IpAddress loopback_of(size_t router, Family family);
IpAddress host_of(size_t site, Family family);
/// The same on every router.
inline IfIndex wire_interface(size_t wire) {
    return IfIndex(10 + wire);
}
inline IfIndex site_interface(size_t site) {
    return IfIndex(1000 + site);
}
inline size_t wire_of(IfIndex interface) {
    return interface.value - wire_interface(0).value;
}
inline size_t site_of(IfIndex interface) {
    return interface.value - site_interface(0).value;
}

}  // namespace bierd::world
