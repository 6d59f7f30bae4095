// bierlab list and bierlab status
#include <algorithm>

#include "base/text.h"
#include "bierlab/commands.h"
#include "bierlab/inspect/convergence.h"
#include "bierlab/printing.h"
#include "bierlab/run/routers.h"
#include "bierlab/system/failure.h"

namespace bierd::lab {
namespace {

Report describe_node(const Lab& lab, const Node& node) {
    Report report = {
        {"node", node.name}, {"kind", to_string(node.kind)}, {"netns", lab.network(node).file()}};
    if (!node.is_router()) return report;
    const auto process = router_process(lab, node);
    report["state"] = process               ? (process->paused() ? "paused" : "running")
                      : has_died(lab, node) ? "died"
                                            : "stopped";
    report["pid"] = process ? Report(process->id()) : Report();
    report["bfr-id"] = node.bfr_id != bier::no_bfr_id ? Report(node.bfr_id.value) : Report();
    report["router-id"] = to_string(node.router_id());
    report["loopback"] = to_string(node.address(lab.topology().family()));
    report["config"] = lab.config_file(node);
    report["log"] = lab.log_file(node);
    report["run-dir"] = lab.run_directory(node);
    if (node.kind == Kind::bierd) report["pin-dir"] = lab.pin_directory(node);
    return report;
}

Report describe_port(const Lab& lab, const Port& port) {
    const Node& node = lab.topology().nodes[port.node];
    const Link& link = lab.topology().links[port.link];
    std::vector<std::string> peers = link.between;
    std::erase(peers, node.name);
    return {{"node", node.name},
            {"interface", port.interface},
            {"state", lab.network(node).is_up(port.interface) ? "up" : "down"},
            {"ipv4", to_string(port.address(Family::ipv4))},
            {"ipv6", to_string(port.address(Family::ipv6))},
            {"mtu", *link.mtu},
            {"to", peers}};
}

}  // namespace

int list_command(const Options& options) {
    const auto names = Lab::names();
    if (options.json) {
        print_json({{"labs", names}});
    } else {
        for (const std::string& name : names) fmt::print("{}\n", printable(name));
    }
    return 0;
}

int status_command(const Options& options) {
    const Lab lab = Lab::open(options.lab);
    const Topology& topology = lab.topology();
    Report nodes = Report::array();
    Report interfaces = Report::array();
    for (const Node& node : topology.nodes) {
        nodes.push_back(describe_node(lab, node));
        for (const Port& port : topology.ports_of(node)) interfaces.push_back(describe_port(lab, port));
    }
    const auto obstacle = unfinished_work(lab);
    if (options.json) {
        print_json({{"name", topology.name},
                    {"underlay", to_string(topology.underlay)},
                    {"converged", !obstacle},
                    {"waiting-for", obstacle ? Report(*obstacle) : Report()},
                    {"nodes", nodes},
                    {"interfaces", interfaces}});
        return 0;
    }
    fmt::print("{} runs {}, and has {}\n\n", topology.name, topology.underlay,
               obstacle ? "not converged: " + *obstacle : "converged");
    print_records(nodes, {"node", "kind", "bfr-id", "loopback", "state", "config"});
    fmt::print("\n");
    print_records(interfaces, {"node", "interface", "state", "ipv4", "ipv6", "mtu", "to"});
    return 0;
}

}  // namespace bierd::lab
