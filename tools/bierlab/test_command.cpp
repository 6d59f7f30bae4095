// bierlab test
#include "base/text.h"
#include "bierlab/commands.h"
#include "bierlab/inspect/delivery.h"
#include "bierlab/printing.h"
#include "bierlab/system/failure.h"

namespace bierd::lab {
namespace {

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
