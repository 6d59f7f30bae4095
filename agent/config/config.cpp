#include "config/config.h"

#include "base/vectors.h"
#include "config/bgp_section.h"
#include "config/consistency.h"
#include "config/dataplane_section.h"
#include "config/edge_section.h"
#include "config/id_ranges.h"
#include "config/isis_section.h"
#include "config/ospf_section.h"
#include "config/static_section.h"
#include "config/sub_domain_section.h"

namespace bierd::config {
namespace {

yaml::Type<RouterId> own_router_id() {
    return yaml::scalar<RouterId>("a router id such as 192.0.2.1", [](const std::string& text) {
        const auto id = RouterId::parse(text);
        return id != RouterId{} ? id : std::nullopt;
    });
}

/// An empty section is as good as none, though one with content has required keys.
template <class T>
yaml::Type<std::optional<T>> unless_empty(const yaml::Type<T>& section) {
    using Kind = yaml::Schema::Kind;
    const auto present = section.then([](T value) { return std::optional(std::move(value)); });
    return {[read = present.read](const yaml::Node& node, yaml::Errors& errors) {
                const bool empty = node.kind != yaml::Node::Kind::scalar && node.children.empty();
                return empty ? std::make_optional(std::optional<T>()) : read(node, errors);
            },
            {.kind = Kind::either, .children = {section.schema, {.kind = Kind::record}}}};
}

}  // namespace

std::vector<std::string> interfaces_in_domain(const Config& config) {
    std::vector<std::string> names;
    const auto add = [&](const auto& section) {
        if (section) append(names, domain_interfaces(*section));
    };
    add(config.ospfv2);
    add(config.ospfv3);
    add(config.isis);
    add(config.bgp);
    add(config.static_underlay);
    sort_unique(names);
    return names;
}

yaml::Type<Config> router_file() {
    return yaml::Record<Config>()
        .required("router-id", &Config::router_id, own_router_id(),
                  "Unique in the network, written like an IPv4 address")
        .optional("sub-domains", &Config::sub_domains, sub_domains_section(),
                  "The BIER sub-domains that this router is in")
        .optional("ospfv2", &Config::ospfv2, ospf_section(bier::Protocol::ospfv2), "OSPF version 2")
        .optional("ospfv3", &Config::ospfv3, ospf_section(bier::Protocol::ospfv3), "OSPF version 3")
        .optional("isis", &Config::isis, unless_empty(isis_section()), "IS-IS")
        .optional("bgp", &Config::bgp, unless_empty(bgp_section()), "BGP")
        .optional("static", &Config::static_underlay, static_section(),
                  "Neighbours that are written down rather than learnt")
        .optional("edge", &Config::edge, edge_section(), "Where sources and receivers are")
        .optional("dataplane", &Config::dataplane, dataplane_section(), "The programs in the kernel")
        .optional("metrics", &Config::metrics_listen, metrics_section(), "Prometheus metrics")
        .type()
        .checked([](Config& config, const yaml::Node& root, yaml::Errors& errors) {
            allocate_ids(config.sub_domains, config.router_id);
            check_consistency(config, root, errors);
        });
}

}  // namespace bierd::config
