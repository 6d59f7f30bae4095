#include "bierlab/model/lab_file.h"
#include "bierlab/render/configs.h"
#include "bierlab/render/yaml_tree.h"
#include "bierlab/system/failure.h"
#include "support/catch.h"

namespace bierd::lab {
namespace {

/// As bierd would read it from the file.
yaml::Node first_router_file(const std::string& lab) {
    return make_tree(to_yaml(bierd_configs(parse_lab("name: x\n" + lab), "/labs").front()));
}

TEST_CASE("a node's config goes over the lab's, which goes over the generated file") {
    const yaml::Node file = first_router_file(R"(
config: {dataplane: {mode: tc}, ospfv2: {interfaces: {eth0: {cost: 5, hello-interval: 2}}}}
nodes:
  a: {config: {OSPFv2: {interfaces: {eth0: {cost: 7}}}, dataplane: }}
  b:
links: [[a, b]]
)");
    const yaml::Node& interface = file["ospfv2"]["interfaces"]["eth0"];
    CHECK(interface["cost"].text == "7");
    CHECK(interface["hello-interval"].text == "2");
    CHECK(interface["network"].text == "point-to-point");
    CHECK(file["dataplane"]["mode"].text == "tc");
}

TEST_CASE("sub-domains merge by id, and their ranges cover the highest BFR-id without overlap") {
    const yaml::Node file = first_router_file(R"(
underlay: ospfv3
config:
  sub-domains:
    - {id: 0, encapsulations: [{type: mpls, bsl: 64}, {type: mpls, bsl: 256}]}
    - {id: 9}
nodes:
  a: {bfr-id: 1}
  b: {bfr-id: 257, config: {sub-domains: [{id: 9, bfr-id: 2}]}}
)");
    const yaml::Node& first = file["sub-domains"][0];
    const yaml::Node& second = file["sub-domains"][1];
    CHECK(first["encapsulations"][0]["max-si"].text == "4");
    CHECK(first["encapsulations"][1]["max-si"].text == "1");
    CHECK(first["encapsulations"][1]["first-id"].text == "1005");
    CHECK(second["id"].text == "9");
    CHECK(second["bfr-prefix"].text == "fd00::1/128");
    CHECK(second["encapsulations"][0]["max-si"].text == "0");
    CHECK(second["encapsulations"][0]["first-id"].text == "1007");
}

TEST_CASE("interface-config reaches BGP neighbours, and a reflector's clients are those in its AS") {
    const yaml::Node file = first_router_file(R"(
underlay: bgp
interface-config: {bfd: true}
nodes: {a: {as: 1, reflector: true}, b: {as: 1}, c: }
links: [[a, b], {between: [a, c], interface-config: {bfd: false}}]
)");
    const yaml::Node& neighbors = file["bgp"]["neighbors"];
    CHECK(neighbors[0]["bfd"].text == "true");
    CHECK(neighbors[0]["route-reflector-client"].text == "true");
    CHECK(neighbors[1]["bfd"].text == "false");
    CHECK(neighbors[1]["as"].text == "65003");
    CHECK(neighbors[1].find("route-reflector-client") == nullptr);
}

TEST_CASE("text stays text in the router file, and key files count from the lab file") {
    const yaml::Node file = first_router_file(R"(
nodes:
  a: {config: {one: "a: [b #c\n", two: "null", secret-file: keys/a}}
)");
    CHECK(file["one"].text == "a: [b #c\n");
    CHECK(file["two"].text == "null");
    CHECK(file["secret-file"].text == "/labs/keys/a");
}

TEST_CASE("an error inside config points into the lab file, once") {
    const Topology lab = parse_lab("name: x\nconfig: {dataplane: {mod: tc}}\nnodes: {a: , b: }");
    CHECK_THROWS_WITH(checked_bierd_configs(lab, "lab.yaml"),
                      "lab.yaml:2:22: unknown key 'mod'; did you mean 'mode'?");
}

}  // namespace
}  // namespace bierd::lab
