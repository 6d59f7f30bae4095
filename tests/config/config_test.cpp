#include "config/config.h"

#include "base/text.h"
#include "control/protocol.h"
#include "support/catch.h"

using namespace bierd;
using Catch::Matchers::StartsWith;

namespace {

const std::string clean_file =
    "router-id: 192.0.2.1\n"
    "sub-domains:\n"
    "  - {id: 0, bfr-prefix: 192.0.2.1/32, bfr-id: 10, underlay: ospfv2}\n"
    "ospfv2:\n"
    "  interfaces:\n"
    "    eth1: {cost: 65, network: point-to-point}\n"
    "    eth2: {cost: 65, network: point-to-point}\n";

config::File read_good(const std::string& text) {
    auto file = config::parse(text, "f");
    if (!file) FAIL(join(file.error(), "\n"));
    return std::move(*file);
}

std::string errors_of(const std::string& text) {
    const auto file = config::parse(text, "f");
    return file ? "no error" : join(file.error(), "\n");
}

std::string edited(std::string text, const std::string& from, const std::string& to) {
    REQUIRE(text.contains(from));
    for (size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
        text.replace(at, from.size(), to);
    return text;
}

std::string widened(const std::string& text, bool big_endian) {
    std::string wide = big_endian ? "\xfe\xff" : "\xff\xfe";
    for (const char c : text) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
    return wide;
}

}  // namespace

TEST_CASE("a file as people save it means the same as a clean one") {
    const std::vector<std::string> variants = {
        "\xef\xbb\xbf" + clean_file,
        widened(clean_file, false),
        widened(edited(clean_file, "\n", "\r\n"), true),
        edited(clean_file, "\n", "\r\n"),
        edited(clean_file, "\n", "\r"),
        "# Stra\xdf"
        "e 5, K\xf6ln\n" +
            clean_file,
        "%YAML 1.2\n---\n" + clean_file + "...\n",
        clean_file + "---\n",
        edited(edited(clean_file, "eth1: {", "eth1: &p {"), "eth2: {cost: 65, network: point-to-point}",
               "eth2: *p"),
        edited(edited(clean_file, "eth1: {", "eth1: &p {"), "eth2: {cost: 65, network: point-to-point}",
               "eth2: {<<: *p, cost: 65}"),
        edited(clean_file, "65", "\"65\""),
        edited(clean_file, "bfr-id: 10", "bfr-id: 010"),
        edited(edited(clean_file, "ospfv2", "OSPFv2"), "point-to-point", "Point-To-Point"),
        clean_file + "edge:\ndataplane:\nmetrics:\nisis:\nbgp: {}\n",
        clean_file + "metrics: {listen: Off}\n",
        edited(clean_file, "/32", ""),
    };
    const config::Config expected = read_good(clean_file).config;
    for (const std::string& variant : variants) {
        CAPTURE(printable(variant));
        CHECK(read_good(variant).config == expected);
    }
}

TEST_CASE("an 8-bit field is a number, and interfaces named no and 10.1 stay text") {
    const config::Config config =
        read_good(edited(edited(edited(clean_file, "id: 0", "id: 7"), "eth1", "no"), "eth2", "10.1")).config;
    CHECK(config.sub_domains.at(0).id == bier::SubDomainId(7));
    CHECK(config::interfaces_in_domain(config) == std::vector<std::string>{"10.1", "no"});
}

TEST_CASE("what is wrong gets a message with its line, column and cause") {
    const auto [from, to, message] = GENERATE(table<std::string, std::string, std::string>({
        {"router-id", "routerid", "f:1:1: unknown key 'routerid'; did you mean 'router-id'?"},
        {"    eth2", "\teth2", "f:7:1: a tab indents this line"},
        {"id: 192", "id:\u00a0192", "f:1:11: a no-break space"},
        {"eth2", "eth1", "f:7:5: duplicate key 'eth1'"},
        {"ospfv2:\n", "Router-ID: 192.0.2.9\nospfv2:\n", "f:4:1: duplicate key 'router-id'"},
        {"bfr-id: 10", "bfr-id: 65536",
         "f:3:47: bfr-id: expected a whole number from 1 to 65535, found '65536'"},
        {"bfr-id: 10", "bfr-id: 1.5", "f:3:47: bfr-id: expected a whole number"},
        {"/32", "/24", "f:3:25: bfr-prefix: expected a host prefix"},
        {"192.0.2.1/32", "\"2001:db8::1\"",
         "f:3:25: bfr-prefix: ospfv2, as it is set up, does not carry ipv6"},
        {"underlay: ospfv2", "underlay: isis",
         "f:3:61: the underlay is isis, but the file has no 'isis' section"},
        {"ospfv2}", "ospfv2, encapsulations: [{bsl: 100}]}", "f:3:92: bsl: expected one of 64, 128"},
        {"ospfv2}", "ospfv2, encapsulations: [{first-id: 3}]}",
         "f:3:97: first-id: the labels 0 to 15 are reserved"},
        {"ospfv2}", "ospfv2, encapsulations: [{first-id: 1048575, max-si: 1}]}",
         "f:3:97: first-id plus max-si is 1048576"},
        {"ospfv2}", "ospfv2, encapsulations: [{first-id: 20, max-si: 1}, {bsl: 64, first-id: 21}]}",
         "f:3:113: this range of ids overlaps"},
        {"10, underlay: ospfv2}", "300, underlay: ospfv2, encapsulations: [{max-si: 0}]}",
         "f:3:47: bfr-id 300 is in set 1"},
        {"eth2", "caf\xe9", "f:7:5: this text is not UTF-8"},
        {"ospfv2:\n", "---\nospfv2:\n", "f:5:1: a second YAML document"},
    }));
    CHECK(errors_of(edited(clean_file, from, to)).contains(message));
    CAPTURE(errors_of(edited(clean_file, from, to)));
    CHECK_THAT(errors_of(edited(clean_file, from, to)), StartsWith("f:"));
}

TEST_CASE("every error of a file is reported, in its order") {
    const auto file =
        config::parse(edited(edited(clean_file, "cost: 65", "cost: 0"), "bfr-id", "bfrid"), "f");
    REQUIRE(file.error().size() == 3);
    CHECK_THAT(file.error()[0], StartsWith("f:3:"));
    CHECK_THAT(file.error()[2], StartsWith("f:7:"));
}

TEST_CASE("past a limit comes a refusal") {
    CHECK(errors_of(std::string(yaml::max_file_size + 1, '#')).contains("limit of 16 MiB"));
    CHECK(errors_of("a: " + std::string(40, '[') + std::string(40, ']')).contains("limit of 32 levels"));
    CHECK(errors_of("a: " + std::string(1'000'000, '[')).contains("limit of 32 levels"));
    CHECK(errors_of("a: &a [*a]").contains("inside its own anchor"));
}

TEST_CASE("allocated labels stay when other things change, and avoid those that are given") {
    const auto first_label = [](const std::string& text) {
        return read_good(text).config.sub_domains.back().encapsulations.back().first_id;
    };
    const bier::BiftId label = first_label(clean_file);
    CHECK(first_label(edited(clean_file, "ospfv2}",
                             "ospfv2, encapsulations: [{bsl: 512}, {max-si: 200}]}")) == label);
    CHECK(first_label(edited(clean_file, "  - {",
                             "  - {id: 9, bfr-prefix: 192.0.2.1, underlay: ospfv2}\n  - {")) == label);
    CHECK(first_label(edited(
              clean_file, "ospfv2}",
              fmt::format("ospfv2, encapsulations: [{{bsl: 512, first-id: {}}}, {{}}]}}", label))) != label);
}

TEST_CASE("the difference between two files names each change, and no secret") {
    const config::File before = read_good(clean_file);
    CHECK(config::describe_changes(before, read_good("# a comment\n" + clean_file)).empty());
    const std::string changed =
        edited(clean_file, "eth2: {cost: 65", "eth2: {cost: 5") +
        "bgp: {as: 65001, neighbors: [{address: 192.0.2.2, as: 65002, Secret: hunter2}]}\n";
    const std::string lines = join(config::describe_changes(before, read_good(changed)), "\n");
    CHECK(lines.contains("~ ospfv2.interfaces.eth2.cost: 65 -> 5"));
    CHECK(lines.contains("+ bgp.neighbors[0].Secret: (hidden)"));
    CHECK_FALSE(lines.contains("hunter2"));
}

TEST_CASE("a control request is one flat object with a command") {
    CHECK(control::parse_request(R"({"command": "ping", "ids": [1, 2]})"));
    for (const std::string& bad : {std::string("{"), std::string("[]"), std::string(R"({"command": 1})"),
                                   std::string(R"({"command": "a", "b": {}})"), std::string(100'000, '[')}) {
        CHECK_FALSE(control::parse_request(bad));
    }
    CHECK(control::Json::accept(control::dump({{"name", "caf\xe9"}})));
}
