#include "bierlab/run/wiring.h"

#include "base/text.h"
#include "bierlab/system/failure.h"
#include "bierlab/system/interruption.h"

namespace bierd::lab {
namespace {

using Lines = std::vector<std::string>;

void create_namespace(const Lab& lab, const Node& node) {
    throw_if_interrupted();
    create_directory(lab.directory(node));
    const NetNamespace network = NetNamespace::create(lab.network(node).file());
    network.set_sysctl("ipv4/ip_forward", node.is_router() ? 1 : 0);
    network.set_sysctl("ipv6/conf/all/forwarding", node.is_router() ? 1 : 0);
    for (const std::string scope : {"all", "default"}) {
        // A new namespace inherits the machine's filter, which may drop what takes an asymmetric path.
        network.set_sysctl("ipv4/conf/" + scope + "/rp_filter", 0);
        network.set_sysctl("ipv6/conf/" + scope + "/accept_dad", 0);
        network.set_sysctl("ipv6/conf/" + scope + "/keep_addr_on_down", 1);
    }
}

Lines cabling(const Lab& lab) {
    // The kernel delays news of a veth's carrier by up to a second if both its ends have the same index.
    unsigned next_index = 100;
    const auto device = [&](const std::string& name, const Link& link) {
        return fmt::format("name {} index {} mtu {}", name, next_index++, *link.mtu);
    };
    Lines lines;
    for (const Link& link : lab.topology().links) {
        const auto end = [&](const Port& port) {
            const Path file = lab.network(lab.topology().nodes[port.node]).file();
            return fmt::format("{} netns {}", device(port.interface, link),
                               file.lexically_relative(lab.directory()).string());
        };
        if (!link.is_lan()) {
            const std::string first = end(link.ports[0]);
            lines.push_back(fmt::format("link add {} type veth peer {}", first, end(link.ports[1])));
            continue;
        }
        const std::string bridge = fmt::format("lan{}", link.ports[0].link + 1);
        lines.push_back(fmt::format("link add {} up type bridge mcast_snooping 0", device(bridge, link)));
        for (const Port& port : link.ports) {
            const std::string socket = device(fmt::format("{}p{}", bridge, port.place + 1), link);
            lines.push_back(
                fmt::format("link add {} master {} up type veth peer {}", socket, bridge, end(port)));
        }
    }
    return lines;
}

/// A host's default routes go with its interface, so they are added whenever that comes up.
Lines bring_up(const Topology& lab, const Port& port) {
    Lines lines = {fmt::format("link set {} up", port.interface)};
    const auto routers = lab.routers_beside(port);
    if (lab.nodes[port.node].is_router() || routers.empty()) return lines;
    for (const Family family : all_families) {
        lines.push_back(fmt::format("route replace default via {} dev {} metric {}",
                                    routers.front().address(family).address, port.interface, port.link + 1));
    }
    return lines;
}

Lines addressing(const Topology& lab, const Node& node) {
    Lines lines = {"link set lo up"};
    const auto ports = lab.ports_of(node);
    for (const Family family : all_families) {
        if (node.is_router()) lines.push_back(fmt::format("address add {} dev lo", node.address(family)));
        for (const Port& port : ports) {
            lines.push_back(fmt::format("address add {} dev {}{}", port.address(family), port.interface,
                                        family == Family::ipv6 ? " nodad" : ""));
        }
    }
    for (const Port& port : ports) {
        for (std::string& line : bring_up(lab, port)) lines.push_back(std::move(line));
    }
    return lines;
}

void wait_for_carrier(const Lab& lab, const std::vector<Port>& ports) {
    const Time deadline = now() + 30s;
    for (const Port& port : ports) {
        const Node& node = lab.topology().nodes[port.node];
        while (!lab.network(node).is_up(port.interface)) {
            if (now() > deadline) throw Failure("{} of {} does not come up", port.interface, node.name);
            pause_for(5ms);
        }
    }
}

}  // namespace

void build_network(const Lab& lab) {
    const Topology& topology = lab.topology();
    for (const Node& node : topology.nodes) create_namespace(lab, node);
    const NetNamespace switches = NetNamespace::create(lab.switch_network().file());
    switches.set_sysctl("ipv6/conf/default/disable_ipv6", 1);
    switches.ip(cabling(lab), lab.directory());
    for (const Node& node : topology.nodes) lab.network(node).ip(addressing(topology, node));
    for (const Link& link : topology.links) wait_for_carrier(lab, link.ports);
}

void set_link(const Lab& lab, const Node& a, const Node& b, bool up, const std::string& interface) {
    const Topology& topology = lab.topology();
    bool found = false;
    for (const Port& near : topology.ports_of(a)) {
        for (const Port& far : topology.links[near.link].ports) {
            if (far == near || far.node != b.index || (!interface.empty() && interface != near.interface))
                continue;
            found = true;
            lab.network(a).ip(up ? bring_up(topology, near) : Lines{"link set " + near.interface + " down"});
            if (!up) continue;
            lab.network(b).ip(bring_up(topology, far));
            wait_for_carrier(lab, {near, far});
        }
    }
    if (found) return;
    throw BadInput("there is no link between {} and {}{}", a.name, b.name,
                   interface.empty() ? "" : " at " + printable(interface));
}

}  // namespace bierd::lab
