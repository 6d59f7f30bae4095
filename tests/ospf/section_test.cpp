#include "base/text.h"
#include "config/ospf_section.h"
#include "ospf/domain.h"

namespace bierd::ospf::test {
namespace {

std::pair<std::optional<Settings>, std::string> read_section(const Flavour& flavour, std::string_view text) {
    static const std::array types{config::ospf_section(bier::Protocol::ospfv2),
                                  config::ospf_section(bier::Protocol::ospfv3)};
    yaml::Errors errors("f");
    auto settings = types.at(flavour.is_v2() ? 0 : 1).read(yaml::parse(text, errors), errors);
    return {settings, join(errors.lines(), "\n")};
}

}  // namespace

TEST_CASE("OSPF section: keys are read, and those left out get their defaults") {
    const auto [settings, errors] = read_section(version_2, R"(
interfaces:
  lo: {passive: true}
  eth1: {area: 010, network: point-to-point, hello-interval: 2, topologies: [32, {mt-id: 33, cost: 5}], bfd: true}
  eth2:
    area: 0.0.1.0
    authentication: {send-key: 2, keys: [{id: 1, algorithm: md5, secret: a}, {id: 2, secret: b}]}
areas: [{id: 10, type: stub}]
)");
    REQUIRE(errors == no_fault);
    CHECK(settings->interfaces.at("eth1") == InterfaceSettings{.area = {10},
                                                               .network = NetworkType::point_to_point,
                                                               .hello_interval = 2s,
                                                               .dead_interval = 8s,
                                                               .topologies = {{32}, {33, 5}},
                                                               .bfd = underlay::BfdTimers{}});
    CHECK(settings->interfaces.at("eth2").area == AreaId{256});
    CHECK(*settings->interfaces.at("eth2").authentication.sending() == Key{2, Hash::sha256, {{'b'}}});
    CHECK(settings->area({10}).stub);
    CHECK(domain_interfaces(*settings) == Texts{"eth1", "eth2"});
}

TEST_CASE("OSPF section: what is unsupported or contradictory is refused by name") {
    const auto [flavour, text, message] = GENERATE(table<Flavour, std::string, std::string>({
        {version_2, "interfaces: {e: {network: nbma}}", "f:1:27: NBMA"},
        {version_2, "{interfaces: {}, virtual-links: []}", "virtual links are not supported"},
        {version_3, "{interfaces: {e: {area: 1}}, areas: [{id: 1, type: nssa}]}", "NSSAs are not supported"},
        {version_2, "{interfaces: {e: {}}, areas: [{id: 0, type: stub}]}", "the backbone cannot be a stub"},
        {version_2, "{interfaces: {e: {}}, areas: [{id: 3, type: stub}]}", "no interface is in area 0.0.0.3"},
        {version_2, "interfaces: {e: {area: -1}}", "an area, as a number or a dotted quad"},
        {version_2, "interfaces: {e: {dead-interval: 10}}", "longer than hello-interval"},
        {version_2, "interfaces: {e: {topologies: [5, 5]}}", "topology 5 is given twice"},
        {version_3, "interfaces: {e: {topologies: [5]}}", "only OSPFv2"},
        {version_3, "{interfaces: {}, address-family: ipv4, instance-id: 0}", "64 to 95"},
        {version_3, "interfaces: {e: {authentication: {keys: [{id: 1, algorithm: md5, secret: s}]}}}",
         "no MD5"},
        {version_2, "interfaces: {e: {authentication: {keys: [{id: 256, secret: s}]}}}", "above 255"},
        {version_2, "interfaces: {e: {authentication: {keys: [{id: 1}]}}}", "'secret' or 'secret-file'"},
        {version_2, "interfaces: {e: {authentication: {keys: []}}}", "at least one key"},
        {version_2, "interfaces: {e: {authentication: {send-key: 2, keys: [{id: 1, secret: s}]}}}",
         "no key 2"},
        {version_2, "{interfaces: {}, spf-delay: {hold-down: 100}}", "longer than time-to-learn"},
    }));
    const auto [settings, errors] = read_section(flavour, text);
    INFO(errors);
    CHECK_FALSE(settings);
    CHECK(errors.contains(message));
}

}  // namespace bierd::ospf::test
