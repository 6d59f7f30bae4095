#include "base/result.h"
#include "base/text.h"
#include "config/edge_section.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::edge {
namespace {

bierd::Result<Settings> read_section(std::string_view text) {
    yaml::Errors errors("f");
    const auto settings = config::edge_section().read(yaml::parse(text, errors), errors);
    if (!settings) return fail("invalid", "{}", join(errors.lines(), "\n"));
    return *settings;
}

TEST_CASE("the edge section is read with its defaults") {
    const Settings settings = read_section(R"(
interfaces: [eth0]
flows: [{group: 232.1.1.1, source: 203.0.113.10, to: [3, 2]}]
receivers: [{group: "ff05::5", interface: eth0}]
timers: {query-interval: 4}
overlay: false
)")
                                  .value();
    Settings expected{
        .interfaces = {"eth0"},
        .flows = {{test::ip("232.1.1.1"), test::ip("203.0.113.10"), {}, {bier::BfrId(2), bier::BfrId(3)}}},
        .receivers = {{test::ip("ff05::5"), {}, "eth0"}},
        .timers = {.query_interval = 4s, .response_interval = 2s}};
    expected.overlay.enabled = false;
    CHECK(settings == expected);
}

TEST_CASE("mistakes in the edge section name their cause and place") {
    const auto [text, error] = GENERATE(table<std::string, std::string>({
        {"interfaces: [a, a]", "f:1:17: the interface 'a' is listed twice"},
        {"flows: [{group: 10.0.0.1, to: [1]}]", "f:1:17: group: expected a multicast group"},
        {"flows: [{group: 224.0.0.5, to: [1]}]", "f:1:17: 224.0.0.5 never leaves its link"},
        {"flows: [{group: 239.255.171.55, to: [1]}]", "f:1:17: 239.255.171.55 carries the overlay"},
        {"flows: [{group: 239.0.0.1, to: []}]", "f:1:32: a flow needs at least one BFR-id"},
        {"flows: [{group: 239.0.0.1, source: 'fd00::1', to: [1]}]",
         "f:1:36: the source fd00::1 is not of the family"},
        {"receivers: [{group: 239.0.0.1, interface: a}]", "f:1:43: 'a' is not in edge.interfaces"},
        {"timers: {query-interval: 1, response-interval: 1000}",
         "f:1:48: the response interval must be shorter"},
        {"overlay: {ipv6: {queries: 239.0.0.1}}", "f:1:27: queries: expected an ipv6 group"},
    }));
    const auto settings = read_section(text);
    REQUIRE_FALSE(settings);
    CHECK(settings.error().message.substr(0, error.size()) == error);
}

}  // namespace
}  // namespace bierd::edge
