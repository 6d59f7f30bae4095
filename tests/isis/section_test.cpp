#include "config/isis_section.h"
#include "isis/domain.h"

namespace bierd::isis::testing {

namespace {

std::optional<Settings> read_section(const std::string& text, yaml::Errors& errors) {
    return config::isis_section().read(yaml::parse(text, errors), errors);
}

}  // namespace

TEST_CASE("IS-IS: the section is read with its defaults") {
    yaml::Errors errors("f");
    const auto settings = read_section(R"(
net: 49.0001.1920.0000.2001.00
further-nets: [49.0002.1920.0000.2001.00]
level: 1-2
domain-authentication:
  keys: [{id: 1, algorithm: hmac-md5, secret: old}, {id: 2, secret: new}]
  send-key: 2
interfaces:
  lo: {passive: true}
  eth1: {network: point-to-point, metric: 20, hello-interval: 1, bfd: true}
  eth2:
)",
                                       errors);
    CAPTURE(errors.lines());
    REQUIRE(settings);
    CHECK(settings->system_id == SystemId{0x1920'0000'2001});
    CHECK(settings->areas == Areas{area(1), area(2)});
    CHECK(settings->levels == Levels::both);
    CHECK(settings->keys.two == Keys{key(Hash::sha256, "new", 2)[0], key(Hash::md5, "old", 1)[0]});
    CHECK(settings->interfaces.at("eth1") == InterfaceSettings{.network = NetworkType::point_to_point,
                                                               .metric = 20,
                                                               .hello_interval = 1s,
                                                               .bfd = underlay::BfdTimers{}});
    CHECK(domain_interfaces(*settings) == std::vector<std::string>{"eth1", "eth2"});
}

TEST_CASE("IS-IS: a wrong section is refused with the place and the cause") {
    const auto [line, error] = GENERATE(table<std::string, std::string>({
        {"further-nets: [49.0001.1920.0000.2002.00]",
         "f:2:16: every NET of a router needs the same system id"},
        {"further-nets: [49.0001]", "f:2:16: expected a NET such as"},
        {"interfaces: {eth1: {level: 1}}",
         "f:2:28: the router runs level 2 only, so eth1 cannot run level 1"},
        {"interfaces: {eth1: {cost: 1}}", "f:2:21: "},
        {"address-families: []", "f:2:19: give ipv4, ipv6 or both"},
        {"area-authentication: {keys: []}", "f:2:29: give at least one key"},
        {"area-authentication: {keys: [{id: 1}]}", "f:2:30: give either 'secret' or 'secret-file'"},
        {"area-authentication: {keys: [{secret: a}, {secret: b}]}", "f:2:43: key 0 is given twice"},
        {"area-authentication: {send-key: 3, keys: [{secret: a}]}", "f:2:33: there is no key 3"},
    }));
    yaml::Errors errors("f");
    CHECK_FALSE(read_section("net: 49.0001.1920.0000.2001.00\n" + line, errors));
    REQUIRE(errors.count() == 1);
    CHECK_THAT(errors.lines().front(), Catch::Matchers::StartsWith(error));
}

}  // namespace bierd::isis::testing
