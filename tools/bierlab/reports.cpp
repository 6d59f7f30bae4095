// The commands that print a table for people, or JSON for scripts.
#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/table.h"
#include "base/text.h"
#include "bierlab/commands.h"
#include "bierlab/inspect/convergence.h"
#include "bierlab/inspect/delivery.h"
#include "bierlab/run/routers.h"
#include "bierlab/system/failure.h"

namespace bierd::lab {
namespace {

using Report = nlohmann::ordered_json;

void print_json(const Report& report) {
    fmt::print("{}\n", report.dump(2, ' ', false, Report::error_handler_t::replace));
}

std::string cell(const Report& record, const char* key) {
    const Report value = record.value(key, Report());
    if (value.is_array())
        return join(value, ", ", [](const Report& item) { return item.get<std::string>(); });
    return value.is_string() ? value.get<std::string>() : value.is_null() ? "-" : value.dump();
}

/// The heading of a column is its key in capitals.
void print_records(const Report& records, const std::vector<const char*>& keys) {
    Table table(texts_of(keys, upper_case));
    for (const Report& record : records)
        table.add(texts_of(keys, [&](const char* key) { return cell(record, key); }));
    table.print();
}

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

std::vector<IpAddress> groups_to_test(const Options& options) {
    if (!options.group.empty()) {
        const auto group = IpAddress::parse(options.group);
        if (group && group->is_multicast() && !group->is_link_local_multicast()) return {*group};
        throw BadInput("'{}' is not a multicast group that routers forward", printable(options.group));
    }
    std::vector<IpAddress> groups;
    if (options.family != "ipv6") groups.push_back(fresh_group(Family::ipv4, !options.any_source));
    if (options.family != "ipv4") groups.push_back(fresh_group(Family::ipv6, !options.any_source));
    return groups;
}

DeliveryPlan plan_test(const Lab& lab, const Options& options) {
    DeliveryPlan plan{.count = options.count, .size = options.size};
    if (options.timeout) plan.join_limit = *options.timeout * 1s;
    const auto hosts = served_hosts(lab);
    if (!options.from.empty()) {
        plan.sender = &lab.topology().node(options.from);
    } else if (!hosts.empty()) {
        plan.sender = hosts.front();
    }
    for (const std::string& name : options.to) plan.receivers.push_back(&lab.topology().node(name));
    if (options.to.empty()) plan.receivers = hosts;
    std::erase(plan.receivers, plan.sender);
    if (plan.sender == nullptr || plan.receivers.empty()) {
        throw Failure("a test needs two hosts, each linked to a router that has a BFR-id");
    }
    return plan;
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

int test_command(const Options& options) {
    const auto groups = groups_to_test(options);
    const Lab lab = Lab::open(options.lab);
    DeliveryPlan plan = plan_test(lab, options);
    Report results = Report::array();
    bool passed = true;
    for (const IpAddress& group : groups) {
        plan.group = group;
        for (const Delivery& delivery : test_delivery(lab, plan)) {
            passed = passed && delivery.exact();
            results.push_back({{"from", plan.sender->name},
                               {"group", to_string(group)},
                               {"host", delivery.host->name},
                               {"sent", plan.count},
                               {"delivered", delivery.delivered},
                               {"lost", delivery.lost},
                               {"duplicated", delivery.duplicated}});
        }
    }
    if (options.json) {
        print_json({{"passed", passed}, {"results", results}});
    } else {
        print_records(results, {"from", "group", "host", "sent", "delivered", "lost", "duplicated"});
        fmt::print("{}\n", passed ? "Every host got every datagram, exactly once." : "The test has failed.");
    }
    return passed ? 0 : 1;
}

}  // namespace bierd::lab
