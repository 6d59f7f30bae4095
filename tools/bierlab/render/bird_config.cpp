#include <map>

#include "bierlab/render/configs.h"

namespace bierd::lab {
namespace {

std::string bird_ospf(const Topology& lab, const Node& router) {
    std::map<uint32_t, std::string> areas;
    areas[router.area] = fmt::format("        stubnet {};\n", IpPrefix::host(router.address(lab.family())));
    for (const Port& port : lab.ports_of(router)) {
        const Link& link = lab.links[port.link];
        areas[lab.area_of(port)] += fmt::format(
            "        interface \"{0}\" {{ type {1}; cost {2}; hello {3}; dead {4}; wait {4}; retransmit "
            "2;{5} }};\n",
            port.interface, link.is_broadcast() ? "broadcast" : "pointopoint", link.cost, lab.hello_interval,
            lab.dead_interval(), link.edge ? " stub;" : "");
    }
    std::string text = fmt::format("protocol ospf {} {{\n", lab.family() == Family::ipv4 ? "v2" : "v3");
    for (const auto& [area, body] : areas) {
        text += fmt::format("    area {} {{\n{}    }};\n", IpAddress::v4(area), body);
    }
    return text + "}\n";
}

std::string bird_bgp(const Topology& lab, const Node& router, std::string_view channel) {
    std::string text = fmt::format("protocol direct {{ {}; check link; }}\n", channel);
    for (const Port& peer : lab.neighbors_of(router)) {
        const bool client = router.reflector && lab.nodes[peer.node].as == router.as;
        text += fmt::format(
            "protocol bgp {{\n    local as {};\n    neighbor {} as {};\n    direct;\n    rr client {};\n"
            "    connect delay time 1;\n    connect retry time 1;\n    error wait time 1, 2;\n"
            "    {} {{ import all; export all; next hop self; }};\n}}\n",
            *router.as, peer.address(lab.family()).address, *lab.nodes[peer.node].as, client ? "yes" : "no",
            channel);
    }
    return text;
}

}  // namespace

std::string bird_config(const Topology& lab, const Node& router) {
    const std::string_view channel = lab.family() == Family::ipv4 ? "ipv4" : "ipv6";
    return fmt::format(
        "router id {};\nlog stderr all;\nprotocol device {{}}\n"
        "protocol kernel {{ merge paths; {} {{ export where source != RTS_DEVICE; }}; }}\n{}{}\n",
        router.router_id(), channel,
        lab.runs_ospf() ? bird_ospf(lab, router) : bird_bgp(lab, router, channel), router.native_config);
}

}  // namespace bierd::lab
