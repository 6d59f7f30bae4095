// Beside routers that depart from the texts as freeRtr does. The bytes are those that it sends.
#include "isis/domain.h"

namespace bierd::isis::testing {

TEST_CASE("IS-IS: a neighbour that does not hear Hellos above 1500 bytes is named for that") {
    Domain domain(sim::chain(2));
    domain.crash(1);
    domain.set_mtu(0, 0, 1600);
    // Not padded, and in state Down with a neighbour and a circuit of zeros.
    const Bytes hello = test::hex(
        "8314010011010000 02 000000000002 0008 0047 01  f00f 02 00000001 000000000000 00000000  8102 cc8e "
        "0104 03490002  8404 c6120102  e810 fe800000000000000000000000000002");
    for (int count = 0; count < 3; ++count) {
        domain.forge(1, 0, hello);
        domain.run_for(2s);
    }
    CHECK(domain.isis(0).rejected()["three-way-mismatch"] == 0);
    CHECK(domain.problems(0) == Kinds{"hello-too-large"});

    if (GENERATE(true, false)) {
        domain.set_mtu(0, 0, 1500);
    } else {
        domain.reload(0, [](Settings& settings) { settings.interfaces["eth1"].hello_padding = false; });
    }
    CHECK(domain.problems(0) == Kinds{"stuck-adjacency"});
}

TEST_CASE("IS-IS: a router that looks like freeRtr is named in a sub-domain whose number is a BFR-id") {
    const std::string host = "0000000a 60 c0000203 0d 200b 0000{:02x}020d 0104 0334c301";
    const std::string subnet = "0000000a 1e c6336404";
    const std::string as_freertr = "8717" + host + "8709" + subnet;
    const auto [prefixes, sub_domain, our_id, is_named] = GENERATE_COPY(table<std::string, int, int, bool>({
        {as_freertr, 2, 2, true},
        {as_freertr, 2, 1, false},
        {as_freertr, 0, 0, false},
        {"8720" + host + subnet, 2, 2, false},
    }));
    CAPTURE(prefixes, sub_domain, our_id);
    Domain domain(sim::chain(2));
    bier::Announcement ours = domain.router(0).announcements.at(0);
    ours.advertisements.at(0).sub_domain = bier::SubDomainId(sub_domain);
    ours.advertisements.at(0).bfr_id = bier::BfrId(our_id);
    domain.announce(0, {ours});
    domain.run_for(1s);
    domain.crash(1);
    const std::string tlvs = "8102 cc8e  0104 03490001  160b 00000000000100 00000a 00" +
                             fmt::format(fmt::runtime(prefixes), sub_domain);
    domain.forge(1, 0, make_lsp(lsp_of(1), 100, test::hex(tlvs)));
    domain.run_for(200ms);
    REQUIRE(domain.view(0)->announcements.at(0).prefix == test::prefix("192.0.2.3/32"));
    CHECK(domain.problems(0) == (is_named ? Kinds{"sub-domain-taken-for-bfr-id"} : Kinds{}));
}

}  // namespace bierd::isis::testing
