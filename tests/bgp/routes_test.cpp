#include "bgp/rig.h"

namespace bierd::bgp::rig {
namespace {

constexpr const char* network = "203.0.113.0/24";

std::string med(uint32_t value) {
    return fmt::format("800404{:08x}", value);
}

TEST_CASE("BGP: a route is passed to another AS as RFC 4271 5 and 5.1 say") {
    Rig rig(external_neighbors(2));
    rig.bring_up_all();
    rig.announce(1, network, med(5) + "400600  c00804 00010002  c0c802 abcd  80c901 00");
    CHECK(rig.route(network) == "10.0.1.2");
    CHECK(rig.wire(2).routes.at(prefix(network)) == SentAttributes{{1, "40 00"},
                                                                   {2, "40 02020000fde90000fdf3"},
                                                                   {3, "40 0a000201"},
                                                                   {6, "40 "},
                                                                   {8, "c0 00010002"},
                                                                   {200, "e0 abcd"}});
    CHECK(!rig.wire(1).routes.contains(prefix(network)));

    const size_t sent = rig.wire(2).messages.size();
    rig.send(rig.current[2], MessageType::route_refresh, "0001 00 01");
    CHECK(rig.wire(2).messages.size() == sent + 2);

    rig.update(1, "", "", "18 cb0071");
    CHECK(rig.route(network).empty());
    CHECK(!rig.wire(2).routes.contains(prefix(network)));
}

TEST_CASE("BGP: the decision process of RFC 4271 9.1.2.2") {
    // Neighbours 1 and 2 are in one AS, 3 in another, and 4 in ours.
    Settings settings = external_neighbors(4);
    settings.neighbors[1].as = 65011;
    settings.neighbors[3].as = 65001;
    Rig rig(settings);
    rig.bring_up_all();

    SECTION("local preference comes before path length") {
        rig.announce(1, network);
        rig.announce_with(4, network, mandatory(4, {1, 2, 3}) + "400504 000000c8");
        CHECK(rig.route(network) == "10.0.4.2");
        rig.settings.neighbors[0].local_preference = 300;
        rig.reload();
        CHECK(rig.route(network) == "10.0.1.2");
        CHECK(rig.wire(4).routes.at(prefix(network)).at(5) == "40 0000012c");
    }
    SECTION("a set counts as one AS") {
        rig.announce_with(1, network, mandatory(1, {65011, 2, 3}));
        rig.announce_with(
            3, network,
            "40010100 400304 0a000302" + attribute(0x40, 2, "02010000fdf5 0103 00000001 00000002 00000003"));
        CHECK(rig.route(network) == "10.0.3.2");
    }
    SECTION("then the origin") {
        rig.announce_with(1, network, "40010102 400304 0a000102" + as_path({65011}));
        rig.announce(3, network);
        CHECK(rig.route(network) == "10.0.3.2");
    }
    SECTION("MED counts only within one AS") {
        rig.announce(1, network, med(20));
        rig.announce(2, network, med(10));
        rig.announce(3, network, med(30));
        CHECK(rig.route(network) == "10.0.2.2 10.0.3.2");
    }
    SECTION("EBGP beats IBGP") {
        rig.announce_with(4, network, mandatory(4, {7}));
        rig.announce(3, network);
        CHECK(rig.route(network) == "10.0.3.2");
    }
    SECTION("the lowest identifier is the best of equals") {
        for (const int n : {3, 1, 2}) rig.announce(n, network);
        CHECK(rig.route(network) == "10.0.1.2 10.0.2.2 10.0.3.2");
        rig.settings.max_paths = 1;
        rig.reload();
        CHECK(rig.route(network) == "10.0.1.2");
    }
    SECTION("a path through our own AS is no candidate") {
        rig.announce_with(1, network, mandatory(1, {65011, 65001}));
        CHECK(rig.route(network).empty());
    }
}

TEST_CASE("BGP: route reflection (RFC 4456)") {
    Settings settings = internal_neighbors(3);
    settings.neighbors[0].route_reflector_client = true;
    Rig rig(settings);
    rig.bring_up_all();

    rig.announce(1, network, med(5));
    CHECK(rig.wire(2).routes.at(prefix(network)) == SentAttributes{{1, "40 00"},
                                                                   {2, "40 "},
                                                                   {3, "40 0a000102"},
                                                                   {4, "80 00000005"},
                                                                   {5, "40 00000064"},
                                                                   {9, "80 c000020b"},
                                                                   {10, "80 c0000201"}});
    rig.announce(2, "11.0.0.0/8", "800904 01010101  800a04 02020202");
    CHECK(!rig.wire(3).routes.contains(prefix("11.0.0.0/8")));
    CHECK(rig.wire(1).routes.at(prefix("11.0.0.0/8")).at(9) == "80 01010101");
    CHECK(rig.wire(1).routes.at(prefix("11.0.0.0/8")).at(10) == "80 c000020102020202");

    rig.announce(2, "11.0.0.0/8", GENERATE(as<std::string>(), "800904 c0000201", "800a08 02020202 c0000201"));
    CHECK(rig.route("11.0.0.0/8").empty());
}

TEST_CASE("BGP: next hops resolve through the machine's routes, or through a BGP route that does") {
    Rig rig(internal_neighbors(2));
    rig.bring_up_all();
    const std::string remote = "40010100 400200 400304 c6336407";
    rig.announce_with(1, network, remote);
    CHECK(rig.route(network).empty());
    CHECK(rig.problem_kinds() == std::vector<std::string>{"unreachable-next-hop"});

    rig.announce_with(1, "198.51.100.0/25", remote);
    CHECK(rig.installed.empty());
    rig.announce(2, "198.51.100.0/24");
    CHECK(rig.route(network) == "10.0.2.2");

    rig.set_machine_route({.prefix = prefix("198.51.100.7"),
                           .gateways = {{IfIndex(3), ip("10.0.3.9")}, {IfIndex(4), ip("10.0.4.9")}}});
    CHECK(rig.route(network) == "10.0.3.9 10.0.4.9");
    rig.remove_machine_route("198.51.100.7");
    rig.update(2, "", "", "18 c63364");
    CHECK(rig.installed.empty());
}

TEST_CASE("BGP: the IBGP exit with the lowest interior cost is taken (RFC 4271 9.1.2.2 e)") {
    Rig rig(internal_neighbors(2));
    rig.bring_up_all();
    const auto protocol = GENERATE(as<std::optional<bier::Protocol>>(), bier::Protocol::ospfv2, std::nullopt);
    const auto set_cost = [&](uint32_t exit, underlay::Cost cost) {
        rig.set_machine_route({prefix(fmt::format("198.51.100.{}", exit)),
                               protocol,
                               cost,
                               {{IfIndex(exit), ip(fmt::format("10.0.{}.9", exit))}}});
    };
    set_cost(1, 30);
    set_cost(2, 20);
    rig.announce_with(1, network, "40010100 400200 400304 c6336401");
    rig.announce_with(2, network, "40010100 400200 400304 c6336402");
    CHECK(rig.route(network) == "10.0.2.9");
    set_cost(1, 20);
    CHECK(rig.route(network) == "10.0.1.9 10.0.2.9");
    set_cost(2, 21);
    CHECK(rig.route(network) == "10.0.1.9");
    // MED is step (c).
    rig.announce_with(1, network, "40010100 400200 400304 c6336401" + med(1));
    CHECK(rig.route(network) == "10.0.2.9");
}

TEST_CASE("BGP: an exit behind a BGP route costs that route's ASes, and then its interior cost") {
    Rig rig(internal_neighbors(2));
    rig.bring_up_all();
    rig.announce_with(1, network, "40010100 400200 400304 c6336401");
    rig.announce_with(2, network, "40010100 400200 400304 c6336402");
    rig.announce_with(1, "198.51.100.1", mandatory(1, {7, 8}));
    rig.announce_with(2, "198.51.100.2", mandatory(2, {9}));
    CHECK(rig.route(network) == "10.0.2.2");
    rig.announce_with(1, "198.51.100.1", mandatory(1, {7}));
    CHECK(rig.route(network) == "10.0.1.2 10.0.2.2");
    rig.set_machine_route({prefix("11.0.0.1"), bier::Protocol::isis, 10, {{IfIndex(3), ip("10.0.3.9")}}});
    rig.announce_with(2, "198.51.100.2", "40010100 400304 0b000001" + as_path({9}));
    CHECK(rig.route(network) == "10.0.1.2");
}

TEST_CASE("BGP: prefix lists and well-known communities hold routes back") {
    Settings settings = external_neighbors(2);
    settings.neighbors[0].import_list = {
        {{false, prefix("11.1.0.0/16")}, {true, prefix("11.0.0.0/8"), 0, 24}}};
    settings.neighbors[1].export_list = {{{true, prefix("0.0.0.0/0"), 24}}};
    Rig rig(settings);
    rig.bring_up_all();
    for (const char* route : {"11.0.0.0/8", "11.1.2.0/24", "11.2.0.0/24", "11.2.0.0/25", "10.0.0.0/7"}) {
        rig.announce(1, route);
    }
    rig.announce(1, "11.3.0.0/24", "c00804 ffffff01");
    CHECK(rig.installed.size() == 3);
    CHECK(rig.wire(2).routes.size() == 2);
    CHECK(rig.wire(2).routes.contains(prefix("11.2.0.0/24")));

    rig.settings.neighbors[0].import_list.reset();
    rig.reload();
    CHECK(rig.installed.size() == 6);
    CHECK(rig.wire(2).routes.size() == 4);
}

TEST_CASE("BGP: four-octet AS numbers pass a two-octet speaker (RFC 6793)") {
    Rig rig(external_neighbors(2));
    rig.bring_up(1);
    rig.send(rig.accept(2), MessageType::open, "04 fdf4 0000 c000020c 00");
    rig.send(rig.current[2], MessageType::keepalive);

    rig.announce_with(1, network, mandatory(1, {65011, 0x12345}) + "c00708 00012345 01010101");
    const SentAttributes& narrow = rig.wire(2).routes.at(prefix(network));
    CHECK(narrow.at(2) == "40 0203fde9fdf35ba0");
    CHECK(narrow.at(7) == "c0 5ba001010101");
    CHECK(narrow.at(17) == "c0 02030000fde90000fdf300012345");
    CHECK(narrow.at(18) == "c0 0001234501010101");

    rig.announce_with(2, "11.0.0.0/8", "40010100 400206 0202fdf45ba0 400304 0a000202 c01106 0201 00054321");
    const SentAttributes& wide = rig.wire(1).routes.at(prefix("11.0.0.0/8"));
    CHECK(wide.at(2) == "40 02020000fde90000fdf4020100054321");
    CHECK(!wide.contains(17));
}

TEST_CASE("BGP: IPv6 routes travel in MP_REACH_NLRI and MP_UNREACH_NLRI (RFC 4760, RFC 2545)") {
    Rig rig(external_neighbors(2));
    for (const int n : {1, 2}) rig.bring_up(n, "01 04 0002 00 01");
    CHECK(rig.wire(2).all(MessageType::update) == std::vector{packed("0000 0006 800f03 0002 01")});

    const auto [next_hop, gateway] = GENERATE(table<std::string, std::string>({
        {"10 20010db8000100000000000000000002", "2001:db8:1::2"},
        {"10 fe800000000000000000000000000002", "fe80::2"},
        {"20 20010db8999900000000000000000002 fe800000000000000000000000000002", "fe80::2"},
    }));
    rig.update(
        1, "40010100" + as_path({65011}) + attribute(0x80, 14, "0002 01" + next_hop + "00 30 20010db8ffff"),
        "");
    CHECK(rig.route("2001:db8:ffff::/48") == gateway);
    CHECK(
        rig.wire(2).all(MessageType::update).back() ==
        packed(
            "0000 0040 800e2c 0002 01 20 20010db8000200000000000000000001 fe800000000000000000000000000001 00"
            "30 20010db8ffff  40010100  40020a 0202 0000fde9 0000fdf3"));

    rig.update(1, "800f0a 0002 01 30 20010db8ffff", "");
    CHECK(rig.wire(2).all(MessageType::update).back() == packed("0000 000d 800f0a 0002 01 30 20010db8ffff"));
}

TEST_CASE("BGP: a neighbour is sent its routes again when our address on its link changes") {
    Settings settings = external_neighbors(2);
    settings.networks = {prefix("2001:db8:ffff::/48")};
    Rig rig(settings);
    for (const int n : {1, 2}) rig.bring_up(n, "01 04 0002 00 01");
    const size_t sent_to_other = rig.wire(2).messages.size();
    rig.links[IfIndex(1)].addresses.at(1) = {prefix("2001:db8:1::7/64")};
    rig.engine.set_links(rig.links, rig.now);
    rig.run();
    CHECK_THAT(rig.wire(1).all(MessageType::update).back(),
               Catch::Matchers::Matches(".*20010db8000100000000000000000007.*3020010db8ffff.*"));
    CHECK(rig.wire(2).messages.size() == sent_to_other);
}

TEST_CASE("BGP: faults that RFC 7606 treats as a withdrawal") {
    const std::string path = "400200";
    const std::string hop = "400304 0a000102";
    const std::string good = "40010100" + path + hop;
    const std::string attributes = GENERATE_COPY(
        path + hop, "40010100" + hop, "40010100" + path, "40010103" + path + hop, "4001020000" + path + hop,
        "c0010100" + path + hop, "40010100 400202 0200" + hop, "40010100 400206 0901 00000001" + hop,
        "40010100 400206 0202 00000001" + hop, "40010100" + path + "400303 0a0001", good + "800403 000000",
        good + "400500", good + "c00803 000000", good + "c00800", good + "800905 0000000000",
        good + "800a02 0000", good + "c01004 00000000", good + "c0c805 00", good + "c0c8",
        good + "802904 00090000");
    CAPTURE(attributes);
    Rig rig(internal_neighbors(1));
    rig.bring_up(1);
    rig.announce_with(1, network, good);
    REQUIRE(!rig.route(network).empty());
    rig.announce_with(1, network, attributes);
    CHECK(rig.route(network).empty());
    CHECK(rig.is_up(1));
    CHECK(rig.engine.rejected()["treated-as-withdrawn"] == 1);
}

TEST_CASE("BGP: faults for which RFC 7606 discards one attribute") {
    const std::string faulty = GENERATE(as<std::string>(), "400601 00", "c00706 000000000000",
                                        "400504 00000001", "800904 c0000201", "800a04 c0000201", "40010102");
    CAPTURE(faulty);
    Rig rig(external_neighbors(2));
    rig.bring_up_all();
    rig.announce(1, network, faulty);
    CHECK(rig.wire(2).routes.at(prefix(network)).size() == 3);
    CHECK(rig.wire(2).routes.at(prefix(network)).at(1) == "40 00");
    CHECK(rig.engine.rejected()["attribute-discarded"] == 1);
}

TEST_CASE("BGP: faults that still end the session under RFC 7606") {
    const auto [body, notification] = GENERATE(table<std::string, std::string>({
        {"0005 00 0000", "0301"},
        {"0000 0009 40010100", "0301"},
        {"0000 0000 21 0000000000", "030a"},
        {"0002 18 0a 0000", "030a"},
        {"0000 000c 800f03000201 800f03000201", "0301"},
        {"0000 0004 40010109", "0301"},
        {"0000 0004 40c801 00", "0302 40c80100"},
        {"0000 0009 800e06 0002 01 01 00 00", "0309 800e06 000201010000"},
        {"0000 0005 800f02 0002", "0309 800f02 0002"},
    }));
    CAPTURE(body);
    Rig rig(external_neighbors(1));
    rig.bring_up(1);
    rig.send(rig.current[1], MessageType::update, body);
    CHECK(rig.wire(1).notification() == packed(notification));
}

TEST_CASE("BGP: a route with an impossible next hop or prefix is ignored") {
    Rig rig(internal_neighbors(1));
    rig.bring_up(1);
    for (const std::string next_hop : {"00000000", "e0000001", "7f000001", "0a000101"}) {
        rig.announce_with(1, network, "40010100 400200 400304" + next_hop);
        CHECK(rig.route(network).empty());
    }
    rig.announce(1, "224.0.0.0/4");
    CHECK(rig.installed.empty());
    CHECK(rig.engine.rejected()["bad-next-hop"] == 3);
    CHECK(rig.engine.rejected()["unroutable-prefix"] == 1);
}

TEST_CASE("BGP: no address of ours is a next hop, even inside a connected subnet (RFC 4271 6.3)") {
    Rig rig(internal_neighbors(1));
    rig.links[IfIndex(1)].addresses.push_back({prefix("10.0.1.7/24")});
    rig.engine.set_links(rig.links, rig.now);
    rig.bring_up(1);
    rig.announce(1, network);
    CHECK(rig.route(network) == "10.0.1.2");
    rig.announce_with(1, network, "40010100 400200 400304 0a000107");
    CHECK(rig.route(network).empty());
}

TEST_CASE("BGP: the next hop from an EBGP neighbour one hop away must be on a link (RFC 4271 6.3)") {
    const bool multihop = GENERATE(false, true);
    Settings settings = external_neighbors(1);
    if (multihop) settings.neighbors[0].multihop = 2;
    Rig rig(settings);
    rig.set_machine_route({.prefix = prefix("0.0.0.0/0"), .gateways = {{IfIndex(3), ip("10.0.3.9")}}});
    rig.bring_up(1);
    rig.announce_with(1, network, "40010100 400304 0a000109" + as_path({65011}));
    CHECK(rig.route(network) == "10.0.1.9");
    rig.announce_with(1, network, "40010100 400304 c6336407" + as_path({65011}));
    CHECK(rig.route(network) == (multihop ? "10.0.3.9" : ""));
    CHECK(std::ranges::count(rig.problem_kinds(), "unreachable-next-hop") == (multihop ? 0 : 1));
    CHECK(rig.is_up(1));
}

TEST_CASE("BGP: confederation segments are left out of AS4_PATH, and the rest is used (RFC 6793 6)") {
    Rig rig(external_neighbors(2));
    rig.bring_up(1);
    rig.send(rig.accept(2), MessageType::open, "04 fdf4 0000 c000020c 00");
    rig.send(rig.current[2], MessageType::keepalive);
    rig.announce_with(2, network,
                      "40010100 400206 0202fdf45ba0 400304 0a000202" +
                          attribute(0xc0, 17, "0301 0000fc00  0401 0000fc01  0201 00054321"));
    CHECK(rig.wire(1).routes.at(prefix(network)).at(2) == "40 02020000fde90000fdf4020100054321");
}

TEST_CASE("BGP: a table is packed into few UPDATEs, and a burst of them makes one view") {
    Rig rig(external_neighbors(2));
    rig.bring_up_all();
    const auto view = rig.engine.view();
    const size_t sent = rig.wire(2).messages.size();
    const Bytes attributes = hex(mandatory(1, {65011}));
    for (uint32_t index = 0; index < 1000; ++index) {
        Writer body;
        body.u16(0).u16(attributes.size()).bytes(attributes).u8(32).u32(0x0b000000 + index);
        rig.engine.received(rig.current[1], frame(MessageType::update, body.view()), rig.now);
        rig.run(100us);
    }
    CHECK(rig.engine.view() == view);
    rig.run();
    CHECK(rig.installed.size() == 1000);
    CHECK(rig.wire(2).routes.size() == 1001);
    CHECK(rig.wire(2).messages.size() == sent + 2);
}

TEST_CASE("BGP: a route that outgrows a message is withdrawn and counted") {
    Rig rig(external_neighbors(2));
    rig.bring_up_all();
    rig.announce(1, network);
    rig.announce(1, network, attribute(0xd0, 200, std::string(2 * 4045, '0')));
    CHECK(rig.route(network) == "10.0.1.2");
    CHECK(!rig.wire(2).routes.contains(prefix(network)));
    CHECK(rig.engine.rejected()["too-large-to-send"] == 1);
    CHECK(rig.problem_kinds() == std::vector<std::string>{"route-too-large"});
    rig.update(1, "", "", "18 cb0071");
    CHECK(rig.problem_kinds().empty());
}

}  // namespace
}  // namespace bierd::bgp::rig
