#include <algorithm>

#include "base/text.h"
#include "bierlab/render/configs.h"
#include "bierlab/render/yaml_tree.h"
#include "bierlab/system/failure.h"
#include "config/config.h"

namespace bierd::lab {
namespace {

using bier::Protocol;

/// Each router's labels start at a multiple of this, so a capture shows whose label a packet carries.
constexpr int64_t labels_per_router = 1000;

std::string interface_list(const Topology& lab, const Node& router, bool edge) {
    std::vector<std::string> names;
    for (const Port& port : lab.ports_of(router)) {
        if (lab.links[port.link].edge == edge) names.push_back(port.interface);
    }
    return fmt::format("[{}]", join(names, ", "));
}

yaml::Node with_link_settings(const Topology& lab, const Link& link, yaml::Node settings) {
    merge_over(settings, lab.interface_config);
    merge_over(settings, link.interface_config);
    return settings;
}

yaml::Node link_state_section(const Topology& lab, const Node& router) {
    const auto tree = [&](const std::string& text) { return make_tree("{" + text + "}", router.position); };
    const auto in_area = [&](uint32_t area) {
        return lab.runs_ospf() ? fmt::format("area: {}, ", area) : "";
    };

    yaml::Node section = tree(lab.runs_ospf() ? "" : fmt::format("net: {}, level: 2", router.isis_net()));
    yaml::Node& interfaces = child_of(section, "interfaces");
    merge_over(child_of(interfaces, "lo"), tree(in_area(router.area) + "passive: true"));
    for (const Port& port : lab.ports_of(router)) {
        const Link& link = lab.links[port.link];
        std::string text = fmt::format("{}{}: {}, ", in_area(lab.area_of(port)),
                                       lab.runs_ospf() ? "cost" : "metric", link.cost);
        if (link.edge) {
            merge_over(child_of(interfaces, port.interface), tree(text + "passive: true"));
            continue;
        }
        text += fmt::format("network: {}, hello-interval: {}",
                            link.is_broadcast() ? "broadcast" : "point-to-point", lab.hello_interval);
        if (lab.runs_ospf()) text += fmt::format(", dead-interval: {}", lab.dead_interval());
        merge_over(child_of(interfaces, port.interface), with_link_settings(lab, link, tree(text)));
    }
    return section;
}

yaml::Node bgp_section(const Topology& lab, const Node& router) {
    std::vector<std::string> networks;
    for (const Port& port : lab.ports_of(router)) {
        if (lab.links[port.link].edge)
            networks.push_back(fmt::format("'{}'", port.address(lab.family()).network()));
    }
    yaml::Node section =
        make_tree(fmt::format("{{as: {}, interfaces: {}, networks: [{}], neighbors: []}}", *router.as,
                              interface_list(lab, router, false), join(networks, ", ")),
                  router.position);
    for (const Port& peer : lab.neighbors_of(router)) {
        const bool internal = lab.nodes[peer.node].as == router.as;
        const std::string text =
            fmt::format("{{address: '{}', as: {}, bier: true{}{}}}", peer.address(lab.family()).address,
                        *lab.nodes[peer.node].as, internal ? ", next-hop-self: true" : "",
                        internal && router.reflector ? ", route-reflector-client: true" : "");
        child_of(section, "neighbors")
            .children.push_back(
                with_link_settings(lab, lab.links[peer.link], make_tree(text, router.position)));
    }
    return section;
}

yaml::Node generated_sub_domain(const Topology& lab, const Node& router) {
    const std::string id = router.bfr_id == bier::no_bfr_id ? "" : fmt::format("bfr-id: {}, ", router.bfr_id);
    return make_tree(fmt::format("{{id: 0, bfr-prefix: '{}', {}underlay: {}, "
                                 "encapsulations: [{{type: mpls, bsl: 256}}]}}",
                                 IpPrefix::host(router.address(lab.family())), id, lab.underlay),
                     router.position);
}

/// As merge_over(), but sub-domains are matched by their ids, and a new one starts as a copy of `blank`.
void merge_config(yaml::Node& config, yaml::Node overlay, const yaml::Node& blank) {
    const yaml::Node* given = overlay.find("sub-domains");
    if (given != nullptr && given->kind == yaml::Node::Kind::sequence) {
        std::vector<yaml::Node> merged = child_of(config, "sub-domains").children;
        const auto id_of = [](const yaml::Node& sub_domain) { return number_in(sub_domain.find("id"), 0); };
        for (const yaml::Node& sub_domain : given->children) {
            const auto known = std::ranges::find(merged, id_of(sub_domain), id_of);
            merge_over(known != merged.end() ? *known : merged.emplace_back(blank), sub_domain);
        }
        child_of(overlay, "sub-domains").children = merged;
    }
    merge_over(config, overlay);
}

void anchor_paths(yaml::Node& node, const std::filesystem::path& directory) {
    if (lower_case(node.key) == "secret-file") node.text = directory / node.text;
    for (yaml::Node& child : node.children) anchor_paths(child, directory);
}

yaml::Node merged_config(const Topology& lab, const Node& router) {
    yaml::Node config =
        make_tree(fmt::format("{{router-id: {}, sub-domains: []}}", router.router_id()), router.position);
    const yaml::Node sub_domain = generated_sub_domain(lab, router);
    child_of(config, "sub-domains").children.push_back(sub_domain);
    merge_over(child_of(config, to_string(lab.underlay)),
               lab.underlay == Protocol::bgp ? bgp_section(lab, router) : link_state_section(lab, router));
    if (const std::string edges = interface_list(lab, router, true); edges != "[]") {
        merge_over(child_of(child_of(config, "edge"), "interfaces"), make_tree(edges, router.position));
    }
    merge_config(config, lab.config, sub_domain);
    merge_config(config, router.config, sub_domain);
    return config;
}

void fill_in(yaml::Node& record, const std::string& key, int64_t number) {
    if (record.kind != yaml::Node::Kind::mapping || record.find(key) != nullptr) return;
    merge_over(child_of(record, key), make_tree(std::to_string(number), record.position));
}

void allocate_ranges(yaml::Node& config, const Node& router, const std::map<int64_t, int64_t>& highest_ids) {
    std::vector<yaml::Node*> ranges;
    for (yaml::Node& sub_domain : child_of(config, "sub-domains").children) {
        if (sub_domain.find("encapsulations") == nullptr) continue;
        const int64_t highest_id = highest_ids.at(number_in(sub_domain.find("id"), 0));
        for (yaml::Node& range : child_of(sub_domain, "encapsulations").children) {
            const int64_t bsl = std::max<int64_t>(1, number_in(range.find("bsl"), 256));
            fill_in(range, "max-si", std::min<int64_t>((highest_id - 1) / bsl, bier::highest_si));
            ranges.push_back(&range);
        }
    }
    // Around ranges that the user placed, bierd finds room by itself.
    if (std::ranges::any_of(ranges, [](const yaml::Node* range) { return range->find("first-id"); })) return;
    int64_t next = labels_per_router * router.number();
    for (yaml::Node* range : ranges) {
        fill_in(*range, "first-id", next);
        next += number_in(range->find("max-si"), 0) + 1;
    }
}

}  // namespace

std::vector<yaml::Node> bierd_configs(const Topology& lab, const std::filesystem::path& directory) {
    std::vector<yaml::Node> configs(lab.nodes.size());
    std::map<int64_t, int64_t> highest_ids;
    for (const Node& node : lab.nodes) {
        if (node.kind != Kind::bierd) continue;
        yaml::Node& config = configs[node.index] = merged_config(lab, node);
        anchor_paths(config, directory);
        for (const yaml::Node& sub_domain : config["sub-domains"].children) {
            int64_t& highest = highest_ids[number_in(sub_domain.find("id"), 0)];
            highest = std::max(highest, number_in(sub_domain.find("bfr-id"), 1));
        }
    }
    for (const Node& node : lab.nodes) {
        if (node.kind == Kind::bierd) allocate_ranges(configs[node.index], node, highest_ids);
    }
    return configs;
}

std::vector<yaml::Node> checked_bierd_configs(const Topology& lab, const std::filesystem::path& file) {
    auto configs = bierd_configs(lab, absolute(file).parent_path());
    const auto router_file = config::router_file();
    yaml::Errors errors(file);
    for (const Node& node : lab.nodes) {
        if (node.kind == Kind::bierd) router_file.read(configs[node.index], errors);
    }
    if (errors.count() > 0) throw BadInput("{}", join(errors.lines(), "\n"));
    return configs;
}

}  // namespace bierd::lab
