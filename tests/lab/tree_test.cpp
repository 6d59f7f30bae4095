#include "bierlab/inspect/drawing.h"
#include "bierlab/model/lab_file.h"
#include "support/catch.h"

namespace bierd::lab {
namespace {

TEST_CASE("the drawn tree splits the BitString as the BIFTs say, and marks tunnels and dead ends") {
    const Topology lab = parse_lab(R"(
name: x
nodes: {a: {bfr-id: 1}, b: {bfr-id: 2}, old: {kind: frr}, c: {bfr-id: 3}, d: {bfr-id: 4}}
links: [[b, a], [b, old], [old, c]]
)");
    const NextHop to_b{lab.node("b").router_id(), "eth0"};
    const NextHop to_c{lab.node("c").router_id(), "eth1", true};
    const std::map<std::string, std::vector<BiftEntry>> tables = {
        {"a", {{0, 64, 2, {to_c}}, {0, 256, 2, {to_b}}, {0, 256, 3, {to_b}}, {0, 256, 4, {to_b}}}},
        {"b", {{0, 256, 2, {}, true}, {0, 256, 3, {to_c}}}},
        {"c", {{0, 256, 3, {}, true}}}};
    const Tree tree =
        follow_bifts(lab, [&](const Node& router) { return tables.at(router.name); }, lab.node("a"),
                     {.bsls = {256}}, {bier::BfrId(2), bier::BfrId(3), bier::BfrId(4)});

    const std::string dot = to_dot(lab, {.tree = tree});
    INFO(dot);
    CHECK(tree.branches.size() == 2);
    CHECK(dot.contains(R"("b" -> "a" [dir=back, label="1110\n{2-4}")"));
    CHECK(dot.contains(R"("b" -> "c" [dir=forward, label="tunnel\n0100\n{3}")"));
    CHECK(dot.contains(R"(b\nBFR-id 2\ncannot reach 4)"));
    CHECK(dot.contains(R"(old\nFRR, no BIER)"));
}

TEST_CASE("a BFER that is known but has no next hop is a dead end") {
    const Topology lab = parse_lab("name: x\nnodes: {a: }");
    const auto unreachable = [](const Node&) { return std::vector<BiftEntry>{{0, 256, 9, {}}}; };
    const Tree tree = follow_bifts(lab, unreachable, lab.node("a"), {.bsls = {256}}, {bier::BfrId(9)});
    CHECK(to_dot(lab, {.tree = tree}).contains("cannot reach 9"));
}

TEST_CASE("a loop in the BIFTs ends the tree") {
    const Topology lab = parse_lab("name: x\nnodes: {a: , b: }\nlinks: [[a, b]]");
    const auto towards_the_other = [&](const Node& router) {
        return std::vector<BiftEntry>{{0, 256, 9, {{lab.nodes[1 - router.index].router_id(), "eth0"}}}};
    };
    const Tree tree = follow_bifts(lab, towards_the_other, lab.node("a"), {.bsls = {256}}, {bier::BfrId(9)});
    CHECK(tree.branches.size() == 2);
    CHECK(tree.dead_ends.size() == 1);
}

}  // namespace
}  // namespace bierd::lab
