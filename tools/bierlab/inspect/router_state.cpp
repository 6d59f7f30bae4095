#include "bierlab/inspect/router_state.h"

#include <nlohmann/json.hpp>

#include "base/text.h"
#include "bierlab/render/yaml_tree.h"

namespace bierd::lab {
namespace {

using nlohmann::json;

json ask(const Command& command, const Node& router) {
    const Outcome outcome = command.run(20s);
    json answer = json::parse(outcome.output, nullptr, false);
    if (outcome.status == 0 && !answer.is_discarded()) return answer;
    throw NoAnswer("{} does not answer: {}", router.name, outcome.errors);
}

json bierctl_show(const Lab& lab, const Node& router, const std::string& topic) {
    return ask({.arguments = {find_program("bierctl"), "--run-dir", lab.run_directory(router), "show", topic,
                              "--json"}},
               router);
}

IpAddress address_in(const std::string& text) {
    return IpPrefix::parse(text).value_or(IpPrefix{}).address;
}

NextHop to_next_hop(const json& hop) {
    const bool tunnel = !hop.at("tunnel").is_null();
    return {address_in(tunnel ? hop.at("tunnel").at("destination") : hop.at("bfr-nbr")),
            hop.at("interface").is_string() ? hop.at("interface").get<std::string>() : "", tunnel,
            hop.at("resolved").get<bool>()};
}

}  // namespace

std::vector<Membership> memberships(const Lab& lab, const Node& node) {
    if (node.kind != Kind::bierd) return {};
    yaml::Errors unused(lab.config_file(node));
    yaml::Node config = yaml::load(unused);
    std::vector<Membership> all;
    for (yaml::Node& entry : child_of(config, "sub-domains").children) {
        Membership& member = all.emplace_back();
        member.sub_domain = number_in(entry.find("id"), 0);
        member.underlay = lower_case(entry["underlay"].text);
        member.prefix = address_in(entry["bfr-prefix"].text);
        member.bfr_id = number_in(entry.find("bfr-id"), 0);
        for (const yaml::Node& range : child_of(entry, "encapsulations").children) {
            member.bsls.push_back(number_in(range.find("bsl"), bier::Bsl().bits()));
        }
        if (member.bsls.empty()) member.bsls.push_back(bier::Bsl().bits());
    }
    return all;
}

bool is_ready(const Lab& lab, const Node& router) {
    return bierctl_show(lab, router, "status").value("ready", false);
}

std::map<std::string, size_t> adjacencies(const Lab& lab, const Node& router) {
    const json answer = bierctl_show(lab, router, "neighbors");
    std::map<std::string, size_t> counts;
    for (const json& neighbor : answer.at("neighbors")) {
        if (neighbor.at("protocol") != to_string(lab.topology().underlay) || neighbor.at("state") != "up")
            continue;
        if (neighbor.at("interface").is_string()) ++counts[neighbor.at("interface").get<std::string>()];
    }
    return counts;
}

std::map<std::pair<unsigned, IpAddress>, bool> known_bfrs(const Lab& lab, const Node& router) {
    const json answer = bierctl_show(lab, router, "bfrs");
    std::map<std::pair<unsigned, IpAddress>, bool> known;
    for (const json& bfr : answer.at("bfrs")) {
        known[{bfr.at("sub-domain").get<unsigned>(), address_in(bfr.at("bfr-prefix"))}] |=
            !bfr.at("ignored").is_null();
    }
    return known;
}

std::vector<BiftEntry> bift_entries(const Lab& lab, const Node& router) {
    const json answer = bierctl_show(lab, router, "bift");
    std::vector<BiftEntry> entries;
    for (const json& table : answer.at("bifts")) {
        for (const json& row : table.at("entries")) {
            BiftEntry& entry = entries.emplace_back();
            table.at("sub-domain").get_to(entry.sub_domain);
            table.at("bsl").get_to(entry.bsl);
            row.at("bfr-id").get_to(entry.bfr_id);
            row.at("local").get_to(entry.local);
            for (const json& hop : row.at("next-hops")) entry.next_hops.push_back(to_next_hop(hop));
        }
    }
    return entries;
}

std::map<IpPrefix, std::set<std::string>> kernel_routes(const Lab& lab, const Node& router) {
    const bool v4 = lab.topology().family() == Family::ipv4;
    const Command list =
        lab.network(router).command({find_program("ip"), v4 ? "-4" : "-6", "-json", "route"});
    std::map<IpPrefix, std::set<std::string>> routes;
    for (const json& route : ask(list, router)) {
        const std::string destination = route.value("dst", "");
        const auto prefix = IpPrefix::parse(destination != "default" ? destination
                                            : v4                     ? "0.0.0.0/0"
                                                                     : "::/0");
        if (!prefix || route.contains("type")) continue;
        for (const json& hop : route.value("nexthops", json::array({route}))) {
            routes[*prefix].insert(hop.value("dev", ""));
        }
    }
    return routes;
}

}  // namespace bierd::lab
