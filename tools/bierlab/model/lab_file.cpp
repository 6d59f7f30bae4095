#include "bierlab/model/lab_file.h"

#include <algorithm>
#include <cctype>
#include <set>

#include "base/text.h"
#include "bierlab/system/failure.h"
#include "config/values.h"
#include "ospf/settings.h"
#include "yaml/type.h"

namespace bierd::lab {
namespace {

using bier::Protocol;
using yaml::Errors;

constexpr size_t longest_name = 32;

yaml::Type<std::string> name_type() {
    return yaml::scalar<std::string>(
        fmt::format("a name of up to {} letters, digits, '-' and '_' that starts with a letter or a digit",
                    longest_name),
        [](const std::string& name) { return is_valid_name(name) ? std::optional(name) : std::nullopt; });
}

/// A piece of a router file, which is checked once it has been merged with the rest.
yaml::Type<yaml::Node> fragment_type() {
    return {[](const yaml::Node& node, Errors& errors) -> std::optional<yaml::Node> {
                if (node.kind == yaml::Node::Kind::mapping || node.kind == yaml::Node::Kind::null)
                    return node;
                yaml::report_mismatch(node, "a mapping of keys to values", errors);
                return std::nullopt;
            },
            {.kind = yaml::Schema::Kind::named, .children = {yaml::Schema{}}}};
}

yaml::Type<uint32_t> area_type() {
    return yaml::scalar<uint32_t>("a number or a dotted quad", [](const std::string& text) {
        if (const auto quad = ospf::AreaId::parse(text)) return std::optional(quad->value);
        Errors unused("");
        return yaml::integer<uint32_t>(0, UINT32_MAX)
            .read({.kind = yaml::Node::Kind::scalar, .text = text}, unused);
    });
}

void refuse_unless(bool allowed, const yaml::Node& record, const char* key, const char* needs,
                   Errors& errors) {
    const yaml::Node* given = record.find(key);
    if (given != nullptr && !allowed)
        errors.add(given->key_position, fmt::format("'{}' needs {}", key, needs));
}

void check_node(Node& node, const yaml::Node& source, Errors& errors) {
    node.name = source.key;
    node.position = source.key_position;
    refuse_unless(node.kind == Kind::bierd, source, "bfr-id", "a node of kind bierd", errors);
    refuse_unless(node.kind == Kind::bierd, source, "config", "a node of kind bierd", errors);
    refuse_unless(node.kind == Kind::frr || node.kind == Kind::bird, source, "native-config",
                  "a node of kind frr or bird", errors);
}

yaml::Type<std::vector<Node>> nodes_type() {
    const auto kind = yaml::choice<Kind>(
        {{"bierd", Kind::bierd}, {"frr", Kind::frr}, {"bird", Kind::bird}, {"host", Kind::host}});
    const auto node =
        yaml::Record<Node>()
            .optional("kind", &Node::kind, kind, "frr and bird are routers without BIER. Default: bierd")
            .optional("bfr-id", &Node::bfr_id, yaml::integer<bier::BfrId>(1, 65535),
                      "Default: none, a transit router")
            .optional("as", &Node::as, yaml::integer<uint32_t>(1, UINT32_MAX - 1),
                      "For BGP. Default: 65000 plus the node's number")
            .optional("reflector", &Node::reflector, yaml::boolean(),
                      "For BGP: its neighbours in the same AS are its clients. Default: false")
            .optional("config", &Node::config, fragment_type(), "Merged over the generated bierd.yaml")
            .optional("native-config", &Node::native_config, yaml::text(),
                      "Lines to add to the configuration of FRR's routing daemon, or of BIRD")
            .type()
            .checked(check_node);
    return yaml::named(name_type(), node)
        .then([](const std::map<std::string, Node>& by_name) {
            std::vector<Node> nodes;
            nodes.reserve(by_name.size());
            for (const auto& entry : by_name) nodes.push_back(entry.second);
            std::ranges::stable_sort(nodes, {}, &Node::position);
            return nodes;
        })
        .checked([](const std::vector<Node>& nodes, const yaml::Node& source, Errors& errors) {
            if (nodes.empty() || nodes.size() > most_nodes) {
                errors.add(source, fmt::format("a lab has from 1 to {} nodes", most_nodes));
            }
        });
}

yaml::Type<Link> link_type() {
    const auto ends =
        yaml::list(name_type())
            .checked([](const std::vector<std::string>& names, const yaml::Node& source, Errors& errors) {
                if (names.size() < 2 || names.size() > most_nodes_on_a_lan) {
                    errors.add(source, fmt::format("a link joins from 2 to {} nodes", most_nodes_on_a_lan));
                } else if (std::set(names.begin(), names.end()).size() != names.size()) {
                    errors.add(source, "a node is on this link twice");
                }
            });
    const auto network = yaml::choice<bool>({{"point-to-point", false}, {"broadcast", true}});
    return yaml::short_or_long(
        ends.then([](std::vector<std::string> names) { return Link{.between = std::move(names)}; }),
        yaml::Record<Link>()
            .required("between", &Link::between, ends, "Two nodes, or more for a LAN")
            .optional("cost", &Link::cost, yaml::integer<uint32_t>(1, 65535),
                      "For OSPF and IS-IS. Default: 10")
            .optional("area", &Link::area, area_type(), "For OSPF. Default: 0")
            .optional("mtu", &Link::mtu, yaml::integer<uint32_t>(1280, 60000),
                      "Default: 1500 with a host, else 600 more than the largest of those")
            .optional("network", &Link::broadcast, network, "Default: point-to-point for two nodes")
            .optional("interface-config", &Link::interface_config, fragment_type(),
                      "Merged over each bierd's settings for its interface or BGP neighbours on this link")
            .type());
}

void check_links(const Topology& lab, const yaml::Node& source, Errors& errors) {
    if (lab.links.size() > most_links) {
        errors.add(source, fmt::format("a lab has at most {} links", most_links));
        return;
    }
    for (size_t index = 0; index < lab.links.size(); ++index) {
        const Link& link = lab.links[index];
        const yaml::Node& record = source[index];
        for (size_t end = 0; end < link.between.size(); ++end) {
            if (lab.find(link.between[end]) != nullptr) continue;
            errors.add(record["between"][end], fmt::format("there is no node '{}'", link.between[end]));
        }
        if (link.between.size() > 2 && link.broadcast == false) {
            errors.add(record["network"], "a LAN cannot be point-to-point");
        }
        refuse_unless(lab.runs_ospf() || link.area == 0U, record, "area", "an OSPF underlay", errors);
    }
}

void check_lab(const Topology& lab, const yaml::Node& source, Errors& errors) {
    const Family of_ospf = lab.underlay == Protocol::ospfv2 ? Family::ipv4 : Family::ipv6;
    if (lab.runs_ospf() && lab.family() != of_ospf) {
        errors.add(source["family"], fmt::format("an {} lab has {} BFR-prefixes", lab.underlay, of_ospf));
    }
    for (const Node& node : lab.nodes) {
        if (node.kind == Kind::bird && lab.underlay == Protocol::isis) {
            errors.add(node.position, "BIRD has no IS-IS; use kind: frr");
        }
        for (const char* key : {"as", "reflector"}) {
            refuse_unless(lab.underlay == Protocol::bgp && node.is_router(), source["nodes"][node.name], key,
                          "a router and the underlay bgp", errors);
        }
    }
    check_links(lab, source["links"], errors);
}

yaml::Type<Topology> lab_type() {
    const auto underlay = yaml::choice<Protocol>({{"ospfv2", Protocol::ospfv2},
                                                  {"ospfv3", Protocol::ospfv3},
                                                  {"isis", Protocol::isis},
                                                  {"bgp", Protocol::bgp}});

    const auto level = yaml::choice<std::string>(
        {{"debug", "debug"}, {"info", "info"}, {"warning", "warning"}, {"error", "error"}});
    return yaml::Record<Topology>()
        .required("name", &Topology::name, name_type(), "How commands refer to the lab")
        .optional("underlay", &Topology::underlay, underlay, "Default: ospfv2")
        .optional("family", &Topology::prefix_family, config::address_family(),
                  "Of the BFR-prefixes. Default: ipv6 for ospfv3, else ipv4")
        .optional("hello-interval", &Topology::hello_interval, yaml::integer<unsigned>(1, 60),
                  "Seconds, for OSPF and IS-IS. Default: 1")
        .optional("log-level", &Topology::log_level, level, "Of every bierd. Default: info")
        .optional("config", &Topology::config, fragment_type(),
                  "Merged over every generated bierd.yaml, and under each node's own config")
        .optional("interface-config", &Topology::interface_config, fragment_type(),
                  "Merged over the settings of every interface or BGP neighbour inside the domain")
        .required("nodes", &Topology::nodes, nodes_type(), "Routers and hosts, by name")
        .optional("links", &Topology::links, yaml::list(link_type()), "Cables and LANs")
        .type()
        .checked(check_lab);
}

}  // namespace

bool is_valid_name(std::string_view name) {
    const auto plain = [](unsigned char c) { return std::isalnum(c) != 0; };
    return !name.empty() && name.size() <= longest_name && plain(name.front()) &&
           std::ranges::all_of(name, [&](char c) { return plain(c) || c == '-' || c == '_'; });
}

std::string read_lab_file(const std::filesystem::path& file) {
    auto bytes = yaml::read_bytes(file);
    if (!bytes) throw BadInput("{}: {}", printable(file.native()), bytes.error().message);
    return std::move(*bytes);
}

Topology load_lab(const std::filesystem::path& file) {
    return parse_lab(read_lab_file(file), file);
}

Topology parse_lab(std::string_view text, const std::filesystem::path& file) {
    Errors errors(file);
    const yaml::Node document = yaml::parse(text, errors);
    auto lab = errors.count() == 0 ? lab_type().read(document, errors) : std::nullopt;
    if (!lab) throw BadInput("{}", join(errors.lines(), "\n"));
    lab->allocate();
    return std::move(*lab);
}

std::string lab_schema() {
    return yaml::to_json_schema(lab_type().schema, "bierlab lab file");
}

}  // namespace bierd::lab
