#include "bierlab/model/lab_file.h"

#include <set>

#include "bierlab/model/shortest_paths.h"
#include "bierlab/system/failure.h"
#include "bierlab/system/files.h"
#include "support/catch.h"

namespace bierd::lab {
namespace {

std::string lab_errors(const std::string& text) {
    try {
        parse_lab(text);
    } catch (const BadInput& error) {
        return error.what();
    }
    return "";
}

TEST_CASE("nodes are numbered in the order of the file, and interfaces in the order of the links") {
    const Topology lab = parse_lab(R"(
name: x
nodes: {zulu: {bfr-id: 7}, alpha: , "no": {kind: host}}
links: [[alpha, zulu], ["no", zulu]]
)");
    CHECK(to_string(lab.node("zulu").address(Family::ipv4)) == "10.0.0.1");
    CHECK(to_string(lab.node("alpha").address(Family::ipv6)) == "fd00::2");
    const Port edge = lab.ports_of(lab.node("zulu")).at(1);
    CHECK(edge.interface == "eth1");
    CHECK(to_string(edge.address(Family::ipv4)) == "10.1.2.2/24");
    CHECK(to_string(edge.address(Family::ipv6)) == "fd00:2::2/64");
    CHECK(lab.links[1].edge);
    CHECK_FALSE(lab.links[0].edge);
}

TEST_CASE("the largest ring gives no address twice") {
    std::string nodes;
    std::string links;
    for (size_t index = 0; index < most_nodes; ++index) {
        nodes += fmt::format("r{}: {{}}, ", index);
        links += fmt::format("[r{}, r{}], ", index, (index + 1) % most_nodes);
    }
    const Topology lab = parse_lab(fmt::format("name: x\nnodes: {{{}}}\nlinks: [{}]", nodes, links));
    std::set<IpPrefix> networks;
    for (const Family family : {Family::ipv4, Family::ipv6}) {
        for (const Node& node : lab.nodes) networks.insert(IpPrefix::host(node.address(family)));
        for (const Link& link : lab.links) networks.insert(link.ports[0].address(family).network());
    }
    CHECK(networks.size() == 4 * most_nodes);
    CHECK(lab_errors(fmt::format("name: x\nnodes: {{{} more: }}", nodes)).contains("from 1 to 1000 nodes"));
}

TEST_CASE("core links have room for the largest edge packet with its headers") {
    const Topology lab = parse_lab(R"(
name: x
nodes: {a: , b: , h: {kind: host}}
links: [[a, b], {between: [a, h], mtu: 9000}, [b, h], {between: [a, b], mtu: 1400}]
)");
    CHECK(lab.links[0].mtu.value() >= 9000 + 12 + 4096 / 8 + 40 + 8 + 4);
    CHECK(lab.links[2].mtu.value() == 1500);
    CHECK(lab.links[3].mtu.value() == 1400);
}

TEST_CASE("a router's loopback and hosts are in the lowest area of its links") {
    const Topology lab = parse_lab(R"(
name: x
nodes: {inner: , abr: , backbone: , h: {kind: host}}
links: [{between: [inner, abr], area: 0.0.1.2}, [abr, backbone], [inner, h]]
)");
    CHECK(lab.node("inner").area == 258);
    CHECK(lab.node("abr").area == 0);
    CHECK(lab.area_of(lab.links[2].ports[0]) == 258);
}

TEST_CASE("a faulty lab file is refused with place and cause") {
    const auto [text, message] = GENERATE(table<std::string, std::string>({
        {"name: ../x\nnodes: {a: }", "1:7: name: expected a name of up to 32"},
        {"name: x\nnodes: {'a b': }", "2:9: expected a name"},
        {"name: x\nnodes:", "from 1 to 1000 nodes"},
        {"name: x\nnodes: {a: {bfrid: 1}}", "2:13: unknown key 'bfrid'; did you mean 'bfr-id'?"},
        {"name: x\nnodes: {a: {kind: frr, bfr-id: 1}}", "2:24: 'bfr-id' needs a node of kind bierd"},
        {"name: x\nnodes: {a: {as: 1}}", "2:13: 'as' needs a router and the underlay bgp"},
        {"name: x\nnodes: {a: }\nlinks: [[a, b]]", "3:13: there is no node 'b'"},
        {"name: x\nnodes: {a: }\nlinks: [{between: [c, a]}]", "3:20: there is no node 'c'"},
        {"name: x\nnodes: {a: }\nlinks: [[a, a]]", "3:9: a node is on this link twice"},
        {"name: x\nnodes: {a: }\nlinks: [[a]]", "3:9: a link joins from 2 to 250 nodes"},
        {"name: x\nnodes: {a: , b: , c: }\nlinks: [{between: [a, b, c], network: point-to-point}]",
         "a LAN cannot be point-to-point"},
        {"name: x\nunderlay: bgp\nnodes: {a: , b: }\nlinks: [{between: [a, b], area: 1}]",
         "4:27: 'area' needs an OSPF underlay"},
        {"name: x\nunderlay: isis\nnodes: {a: {kind: bird}}", "3:9: BIRD has no IS-IS"},
        {"name: x\nfamily: ipv6\nnodes: {a: }", "2:9: an ospfv2 lab has"},
        {"name: x\nconfig: [1]\nnodes: {a: }", "2:9: config: expected a mapping"},
    }));
    INFO(lab_errors(text));
    CHECK(lab_errors(text).contains(message));
}

TEST_CASE("the shipped schema is the parser's own") {
    CHECK(read_file(BIERD_SOURCE_DIR "/config/lab.schema.json") == lab_schema() + "\n");
}

TEST_CASE("first hops follow the costs, keep ties, and avoid edge links and cut ones") {
    const Topology lab = parse_lab(R"(
name: x
nodes: {a: , b: , c: , d: , alone: , h: {kind: host}}
links: [[a, b], [a, c], [b, c, d], {between: [a, d], cost: 21}, [a, alone, h]]
)");
    using Hops = std::map<size_t, std::set<std::string>>;
    CHECK(first_hops(lab, lab.node("a"), [](const Port&) { return true; }) ==
          Hops{{1, {"eth0"}}, {2, {"eth1"}}, {3, {"eth0", "eth1"}}});
    CHECK(first_hops(lab, lab.node("a"), [](const Port& port) { return port.node != 3 || port.link != 2; }) ==
          Hops{{1, {"eth0"}}, {2, {"eth1"}}, {3, {"eth2"}}});
}

}  // namespace
}  // namespace bierd::lab
