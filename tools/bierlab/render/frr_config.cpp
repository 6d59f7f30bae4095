#include "bierlab/render/configs.h"

namespace bierd::lab {
namespace {

std::string frr_ospf(const Topology& lab, const Node& router) {
    const bool v2 = lab.underlay == bier::Protocol::ospfv2;
    // Without the opaque capability, ospfd is sent none of the LSAs that carry BIER.
    std::string text = fmt::format(v2 ? fmt::runtime("router ospf\n ospf router-id {}\n capability opaque\n"
                                                     " timers throttle lsa all 1100\n")
                                      : fmt::runtime("router ospf6\n ospf6 router-id {}\n"),
                                   router.router_id());
    text += " timers throttle spf 0 50 500\nexit\n";
    const auto set = [&](std::string_view name, const auto& value) {
        text += fmt::format(" {} {} {}\n", v2 ? "ip ospf" : "ipv6 ospf6", name, value);
    };
    text += "interface lo\n";
    set("area", IpAddress::v4(router.area));
    set("passive", "");
    for (const Port& port : lab.ports_of(router)) {
        const Link& link = lab.links[port.link];
        text += fmt::format("interface {}\n", port.interface);
        if (link.edge) set("passive", "");
        set("network", link.is_broadcast() ? "broadcast" : "point-to-point");
        set("cost", link.cost);
        set("hello-interval", lab.hello_interval);
        set("dead-interval", lab.dead_interval());
        set("retransmit-interval", 2);
        set("area", IpAddress::v4(lab.area_of(port)));
    }
    return text;
}

std::string frr_isis(const Topology& lab, const Node& router) {
    constexpr std::string_view enable = " ip router isis lab\n ipv6 router isis lab\n";
    std::string text = fmt::format(
        "router isis lab\n lsp-gen-interval 1\n spf-interval 1\n is-type level-2-only\n net {}\n"
        "interface lo\n{} isis passive\n",
        router.isis_net(), enable);
    for (const Port& port : lab.ports_of(router)) {
        const Link& link = lab.links[port.link];
        text += fmt::format(
            "interface {}\n{} isis metric {}\n isis hello-interval {}\n isis hello-multiplier 4\n"
            " isis csnp-interval 2\n",
            port.interface, enable, link.cost, lab.hello_interval);
        if (link.edge) text += " isis passive\n";
        if (!link.is_broadcast()) text += " isis network point-to-point\n";
    }
    return text;
}

std::string frr_bgp(const Topology& lab, const Node& router) {
    std::string text = fmt::format(
        "router bgp {}\n bgp router-id {}\n no bgp ebgp-requires-policy\n no bgp default ipv4-unicast\n"
        " bgp bestpath as-path multipath-relax\n coalesce-time 50\n",
        *router.as, router.router_id());
    std::string activations;
    for (const Port& peer : lab.neighbors_of(router)) {
        const IpAddress address = peer.address(lab.family()).address;
        text += fmt::format(" neighbor {0} remote-as {1}\n neighbor {0} timers connect 1\n", address,
                            *lab.nodes[peer.node].as);
        activations += fmt::format("  neighbor {} activate\n", address);
        if (lab.nodes[peer.node].as != router.as) continue;
        activations += fmt::format("  neighbor {} next-hop-self force\n", address);
        if (router.reflector) activations += fmt::format("  neighbor {} route-reflector-client\n", address);
    }
    return text +
           fmt::format(" address-family {} unicast\n  redistribute connected\n{} exit-address-family\n",
                       lab.family() == Family::ipv4 ? "ipv4" : "ipv6", activations);
}

}  // namespace

std::string frr_daemon(const Topology& lab) {
    if (lab.runs_ospf()) return lab.underlay == bier::Protocol::ospfv2 ? "ospfd" : "ospf6d";
    return lab.underlay == bier::Protocol::isis ? "isisd" : "bgpd";
}

std::string frr_config(const Topology& lab, const Node& router) {
    const auto render = lab.runs_ospf()                        ? frr_ospf
                        : lab.underlay == bier::Protocol::isis ? frr_isis
                                                               : frr_bgp;
    return fmt::format("{}{}\n", render(lab, router), router.native_config);
}

}  // namespace bierd::lab
