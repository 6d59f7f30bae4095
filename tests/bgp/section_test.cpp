#include "base/text.h"
#include "bgp/rig.h"
#include "config/bgp_section.h"

namespace bierd::bgp::rig {
namespace {

std::pair<std::optional<Settings>, std::string> read_section(std::string_view text) {
    yaml::Errors errors("f");
    auto settings = config::bgp_section().read(yaml::parse(text, errors), errors);
    return {std::move(settings), join(errors.lines(), "\n")};
}

TEST_CASE("BGP section: a neighbour takes the keys of its group, unless it has its own") {
    const auto [settings, errors] = read_section(R"(
as: 4200000001
prefix-lists:
  loopbacks: [{deny: 192.0.2.9}, {permit: 192.0.2.0/24, min-length: 32}, 2001:db8::/32]
groups:
  spines: {as: 65100, bier: true, hold-time: 9, import: loopbacks, secret: word}
neighbors:
  - {address: 10.0.1.2, group: spines}
  - {address: "fe80::2", interface: eth2, group: spines, as: 65101, bier: false, bfd: true}
)");
    REQUIRE(errors.empty());
    CHECK(settings->as == 4200000001);
    const NeighborSettings& first = settings->neighbors.at(0);
    CHECK((first.as == 65100 && first.bier == true && !first.bfd && !first.export_list));
    CHECK(first.import_list->permits(prefix("192.0.2.8")));
    CHECK(first.import_list->permits(prefix("2001:db8:1::/48")));
    CHECK(!first.import_list->permits(prefix("192.0.2.9")));
    CHECK(!first.import_list->permits(prefix("192.0.2.0/24")));
    const NeighborSettings& second = settings->neighbors.at(1);
    CHECK((second.as == 65101 && second.bier == false && second.bfd && second.hold_time == 9s));
    CHECK((second.secret == first.secret && second.secret && second.import_list == first.import_list));
}

TEST_CASE("BGP section: what is wrong is named, with its place") {
    const auto [text, error] = GENERATE(table<std::string, std::string>({
        {"neighbors: [{address: 10.0.0.2}]", "f:2:13: the key 'as' is missing"},
        {"neighbors: [{address: 10.0.0.2, group: x}]", "f:2:40: there is no group named 'x'"},
        {"groups: {x: {import: y}}", "f:2:22: there is no prefix list named 'y'"},
        {"neighbors: [{address: 10.0.0.2, as: 1}, {address: 10.0.0.2, as: 2}]",
         "f:2:51: the neighbour 10.0.0.2 is given twice"},
        {"neighbors: [{address: 'fe80::2', as: 1}]", "f:2:13: a neighbour has 'interface' if"},
        {"neighbors: [{address: 10.0.0.2, as: 2, route-reflector-client: true}]",
         "f:2:64: only a neighbour in our own AS"},
        {"neighbors: [{address: 10.0.0.2, as: 23456}]", "f:2:37: AS 23456 is reserved"},
        {"groups: {x: {hold-time: 2}}", "f:2:25: hold-time is 0 or at least 3"},
        {"groups: {x: {secret: " + std::string(81, 'k') + "}}", "f:2:22: a TCP MD5 key has at most 80 bytes"},
        {"networks: [10.0.0.1/8]", "f:2:12: 10.0.0.1/8 has host bits"},
        {"prefix-lists: {x: [{permit: 10.0.0.0/8, max-length: 7}]}", "f:2:20: no prefix inside 10.0.0.0/8"},
    }));
    CHECK_THAT(read_section("as: 1\n" + text).second, Catch::Matchers::StartsWith(error));
}

}  // namespace
}  // namespace bierd::bgp::rig
