#include "config/config.h"

#include <algorithm>
#include <bit>

#include "base/text.h"
#include "base/vectors.h"
#include "config/bgp_section.h"
#include "config/edge_section.h"
#include "config/isis_section.h"
#include "config/ospf_section.h"
#include "config/static_section.h"
#include "config/sub_domain_section.h"
#include "config/values.h"

namespace bierd::config {
namespace {

yaml::Type<RouterId> own_router_id() {
    return yaml::scalar<RouterId>("a router id such as 192.0.2.1", [](const std::string& text) {
        const auto id = RouterId::parse(text);
        return id != RouterId{} ? id : std::nullopt;
    });
}

std::optional<Endpoint> parse_endpoint(std::string_view text) {
    const size_t colon = text.rfind(':');
    if (colon == std::string_view::npos) return std::nullopt;
    std::string_view host = text.substr(0, colon);
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    if (bracketed) host = host.substr(1, host.size() - 2);
    const auto address = IpAddress::parse(host == "localhost" ? "127.0.0.1" : host);
    const uint16_t port = parse_number<uint16_t>(text.substr(colon + 1)).value_or(0);
    if (!address || address->is_v4() == bracketed || port == 0) return std::nullopt;
    return Endpoint{*address, port};
}

yaml::Type<std::optional<Endpoint>> metrics_section() {
    using Listen = std::optional<Endpoint>;
    const auto listen = yaml::scalar<Listen>("ADDRESS:PORT, such as 127.0.0.1:9793 or \"[::1]:9793\", or off",
                                             [](const std::string& text) -> std::optional<Listen> {
                                                 const Listen endpoint = parse_endpoint(text);
                                                 if (!endpoint && text != "off") return std::nullopt;
                                                 return std::make_optional(endpoint);
                                             });
    return yaml::Record<Listen>()
        .optional(
            "listen", [](Listen& whole) -> Listen& { return whole; }, listen,
            "Where Prometheus metrics are served. Default: off")
        .type();
}

yaml::Type<dataplane::Settings> dataplane_section() {
    using dataplane::Mode;
    using dataplane::Settings;
    const auto mebibytes = yaml::integer<uint32_t>(1, 256).checked(
        [](uint32_t size, const yaml::Node& node, yaml::Errors& errors) {
            if (!std::has_single_bit(size)) yaml::report_mismatch(node, "a power of two", errors);
        });
    return yaml::Record<Settings>()
        .optional("mode", &Settings::mode,
                  yaml::choice<Mode>({{"auto", Mode::automatic}, {"xdp", Mode::xdp}, {"tc", Mode::tc}}),
                  "auto takes XDP wherever it is sure to deliver; xdp is your word that the ports can do it. "
                  "Default: auto")
        .optional("table-memory", &Settings::table_memory_mib, mebibytes,
                  "MiB for BIFTs and flows, a power of two. Default: 4")
        .optional("tunnel-source-port", &Settings::tunnel_source_port, yaml::integer<uint16_t>(1, 65535),
                  "One UDP source port for all tunnels. Default: it carries the entropy")
        .optional("repair-time", &Settings::repair_time, yaml::integer<std::chrono::milliseconds>(0, 60'000),
                  "Milliseconds for which fast reroute keeps a backup, so that the neighbours converge "
                  "first. Default: 1000")
        .type();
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

const bier::SubDomain* find_sub_domain(const Config& config, bier::SubDomainId id) {
    const auto found = std::ranges::find(config.sub_domains, id, &bier::SubDomain::id);
    return found == config.sub_domains.end() ? nullptr : &*found;
}

/// Nothing if the underlay has no section.
std::optional<bool> carries_family(const Config& config, bier::Protocol underlay, Family family) {
    const auto ask = [](const auto& section, auto question) {
        return section ? std::optional<bool>(question(*section)) : std::nullopt;
    };
    const auto of_ospf = [&](const ospf::Settings& settings) {
        return ospf::family_of(underlay, settings) == family;
    };
    switch (underlay) {
        case bier::Protocol::ospfv2: return ask(config.ospfv2, of_ospf);
        case bier::Protocol::ospfv3: return ask(config.ospfv3, of_ospf);
        case bier::Protocol::isis:
            return ask(config.isis,
                       [&](const isis::Settings& settings) { return settings.families[family]; });
        case bier::Protocol::bgp: return ask(config.bgp, [](const auto&) { return true; });
        case bier::Protocol::static_underlay: break;
    }
    return true;
}

void check_underlays(Config& config, const yaml::Node& root, yaml::Errors& errors) {
    for (size_t at = 0; at < config.sub_domains.size(); ++at) {
        const bier::SubDomain& sub_domain = config.sub_domains[at];
        const yaml::Node& node = root["sub-domains"][at];
        const auto carried = carries_family(config, sub_domain.underlay, sub_domain.bfr_prefix.family());
        if (!carried) {
            errors.add(node["underlay"], fmt::format("the underlay is {0}, but the file has no '{0}' section",
                                                     sub_domain.underlay));
        } else if (!*carried) {
            errors.add(node["bfr-prefix"], fmt::format("bfr-prefix: {}, as it is set up, does not carry {}",
                                                       sub_domain.underlay, sub_domain.bfr_prefix.family()));
        }
        if (sub_domain.underlay == bier::Protocol::static_underlay && !config.static_underlay)
            config.static_underlay.emplace();
    }
}

void check_static_neighbors(const Config& config, const yaml::Node& root, yaml::Errors& errors) {
    for (size_t at = 0; config.static_underlay && at < config.static_underlay->neighbors.size(); ++at) {
        const static_underlay::Neighbor& neighbor = config.static_underlay->neighbors[at];
        const yaml::Node& node = root["static"]["neighbors"][at];
        const bier::SubDomain* sub_domain = find_sub_domain(config, neighbor.sub_domain);
        if (sub_domain == nullptr || sub_domain->underlay != bier::Protocol::static_underlay) {
            errors.add(node["sub-domain"], fmt::format("there is no sub-domain {} with the static underlay",
                                                       neighbor.sub_domain));
        } else if (std::ranges::binary_search(neighbor.bfr_ids, sub_domain->bfr_id)) {
            errors.add(node["bfr-ids"], fmt::format("BFR-id {} is this router's own", sub_domain->bfr_id));
        } else if (neighbor.tunnel && neighbor.bfr_prefix.family() != sub_domain->bfr_prefix.family()) {
            errors.add(node["bfr-prefix"], "a tunnel needs both BFR-prefixes to be of one family");
        }
    }
}

void check_fixed_flows(const Config& config, const yaml::Node& root, yaml::Errors& errors) {
    for (size_t at = 0; at < config.edge.flows.size(); ++at) {
        const edge::FixedFlow& flow = config.edge.flows[at];
        const yaml::Node& node = root["edge"]["flows"][at];
        const bier::SubDomain* sub_domain = find_sub_domain(config, flow.sub_domain);
        if (sub_domain == nullptr) {
            errors.add(node["sub-domain"], fmt::format("there is no sub-domain {}", flow.sub_domain));
        } else if (sub_domain->bfr_id == bier::no_bfr_id) {
            errors.add(node,
                       fmt::format("a flow needs this router to have a bfr-id in sub-domain {} (RFC 8279 §2)",
                                   flow.sub_domain));
        }
    }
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
            check_underlays(config, root, errors);
            check_static_neighbors(config, root, errors);
            check_fixed_flows(config, root, errors);
        });
}

}  // namespace bierd::config
