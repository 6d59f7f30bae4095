// RFC 9793. The prefix 192.0.2.77 lies somewhere behind neighbour 1, which is 192.0.2.11.
#include "bgp/rig.h"

namespace bierd::bgp::rig {
namespace {

std::string bier_tlv(const std::string& sub_tlvs, int sub_domain = 0, int bfr_id = 7) {
    return tlv(1, fmt::format("{:02x} {:04x} 00 {}", sub_domain, bfr_id, sub_tlvs));
}

constexpr const char* label_2000 = "0002 0004 00 3007d0";
constexpr const char* bift_id_5 = "0003 0004 00 300005";
constexpr const char* our_label = "0002 0004 00 3003e8";
constexpr const char* our_bift_id = "0003 0004 00 300009";
constexpr const char* via_us = "0004 0004 c0000201";
constexpr const char* via_neighbor = "0004 0004 c000020b";

struct Transit : Rig {
    explicit Transit(const Settings& initial = external_neighbors(2)) : Rig(initial) { bring_up_all(); }

    void take_both_types() {
        set_ranges({{.first_id = bier::BiftId(1000)},
                    {.type = bier::EncapsulationType::non_mpls, .first_id = bier::BiftId(9)}});
    }

    void receive(const std::string& value) {
        announce_with(1, "192.0.2.77", mandatory(1, {65011, 65077}) + bier_attribute(value));
    }

    /// The value of the attribute that neighbour 2 holds.
    std::string passed_on(std::string_view route = "192.0.2.77") {
        const SentAttributes& attributes = wire(2).routes.at(prefix(route));
        return attributes.contains(41) ? attributes.at(41).substr(3) : "none";
    }
};

TEST_CASE("RFC 9793 4: a BFER attaches one BIER TLV for each sub-domain to its prefix") {
    Transit rig;
    CHECK(rig.wire(1).routes.at(prefix("192.0.2.1")).at(41) ==
          "c0 " + packed("0001 000c 00 0001 00 0002 0004 00 3003e8"));

    const bier::Advertisement first{
        bier::SubDomainId(0), bier::BfrId(7), 0, 0, 0, {{.first_id = bier::BiftId(1000)}}};
    const bier::Advertisement second{bier::SubDomainId(9),
                                     bier::BfrId(258),
                                     0,
                                     0,
                                     0,
                                     {{bier::EncapsulationType::non_mpls, {1}, 3, bier::BiftId(0xabcde)}}};
    rig.engine.set_announcements({{prefix("192.0.2.1"), {first, second}}}, rig.now);
    rig.run();
    CHECK(rig.passed_on("192.0.2.1") ==
          packed("0001 000c 00 0007 00 0002 0004 00 3003e8  0001 000c 09 0102 00 0003 0004 03 1abcde"));

    rig.engine.set_announcements({}, rig.now);
    rig.run();
    CHECK(rig.wire(2).routes.empty());
}

TEST_CASE("RFC 9793 4: bad lengths discard the attribute, and keep the route and the session") {
    const std::string value =
        GENERATE(as<std::string>(), "", "0001", "0001 000d 00 0007 00 0002 0004 00 3007d0",
                 "0001 000c 00 0007 00 0002 0004 00 3007d0 00", "0001 0003 00 0007",
                 "0001 000c 00 0007 00 0002 0005 00 3007d0", "0001 000b 00 0007 00 0002 0003 003007",
                 "0001 000e 00 0007 00 0002 0006 00 3007d0 0004", "0001 000b 00 0007 00 0004 0003 c00002",
                 "01 0004 00 0007 00 02 0004 01 3003e8");  // As freeRtr writes it.
    CAPTURE(value);
    Transit rig;
    rig.receive(value);
    CHECK(rig.route("192.0.2.77") == "10.0.1.2");
    CHECK(rig.engine.view()->announcements.empty());
    CHECK(rig.passed_on() == "none");
    CHECK(rig.engine.rejected()["malformed-bier-attribute"] == 1);
}

TEST_CASE("RFC 9793 3: unknown and unexpected types are kept at every level, and Reserved is ignored") {
    Transit rig;
    const auto with = [](const std::string& range, const std::string& nexthop) {
        return "7777 0001 aa" +
               tlv(1,
                   "00 0007 ff 0005 0000" + tlv(2, range + "ffff 0003 010203") + nexthop + "0001 0001 bb") +
               "0002 0001 cc";
    };
    rig.receive(with("00 3007d0", via_neighbor));
    CHECK(rig.bift_entry(7) == "192.0.2.11 label 2000 via 10.0.1.2");
    CHECK(rig.passed_on() == packed(with("00 3003e8", via_us)));
}

TEST_CASE("RFC 9793 3: a sub-domain twice voids the whole attribute") {
    Transit rig;
    const std::string value =
        bier_tlv(label_2000) + bier_tlv("0002 0004 00 300bb8", 1) + bier_tlv("0002 0004 00 300fa0", 1);
    rig.receive(value);
    CHECK(rig.bift_entry(7).empty());
    CHECK(rig.passed_on() == packed(value));
}

TEST_CASE("RFC 9793 3.1 and 3.2: each fault in a range voids exactly what the RFC says") {
    const std::string mpls = label_2000;
    const std::string non_mpls = bift_id_5;
    const std::string by_label = "192.0.2.11 label 2000 via 10.0.1.2";
    const std::string by_bift_id = "192.0.2.11 bift-id 5 via 10.0.1.2";
    const auto [fault, first, second, entry] =
        GENERATE_COPY(table<std::string, std::string, std::string, std::string>({
            {"label past 20 bits", "0002 0004 01 3fffff" + non_mpls, "", by_bift_id},
            {"label past 20 bits at another BSL", "0002 0004 01 4fffff" + mpls, "", by_label},
            {"BIFT-id past 20 bits", "0003 0004 01 3fffff", "", ""},
            {"BIFT-id past 20 bits beside a label", "0003 0004 01 3fffff" + mpls, "", by_label},
            {"MPLS BSL twice", mpls + "0002 0004 00 400010 0002 0004 00 400020" + non_mpls, "", by_bift_id},
            {"non-MPLS BSL twice", mpls + "0003 0004 00 400010 0003 0004 00 400020", "", ""},
            {"non-MPLS BSL twice in another TLV", mpls, "0003 0004 00 400010 0003 0004 00 400020", by_label},
            {"labels overlap", mpls + non_mpls, "0002 0004 01 3007cf", by_bift_id},
            {"BIFT-ids overlap", non_mpls, "0003 0004 05 300000", ""},
            {"BIFT-ids overlap beside a label", mpls + non_mpls, "0003 0004 05 300000", by_label},
            {"a label may equal a BIFT-id", mpls + "0003 0004 00 3007d0", "", by_label},
        }));
    CAPTURE(fault);
    Transit rig;
    rig.take_both_types();
    rig.receive(bier_tlv(first + via_neighbor) + bier_tlv(second + via_neighbor, 1));
    CHECK(rig.bift_entry(7) == entry);
}

TEST_CASE("RFC 9793 3.1: the ranges of different routers may overlap") {
    Transit rig;
    rig.receive(bier_tlv(label_2000 + tlv(2, "00 4007d0 0004 0004 c0000263") + via_neighbor) +
                bier_tlv(label_2000, 1));
    CHECK(rig.bift_entry(7) == "192.0.2.11 label 2000 via 10.0.1.2");
}

TEST_CASE("RFC 9793 3.3: of two Nexthops the first counts, and we send one") {
    Transit rig;
    rig.receive(bier_tlv(std::string(label_2000) + via_neighbor + "0004 0004 c000024d"));
    CHECK(rig.bift_entry(7) == "192.0.2.11 label 2000 via 10.0.1.2");
    CHECK(rig.passed_on() == bier_tlv(std::string(our_label) + via_us));
}

TEST_CASE("RFC 9793 3: the attribute means nothing on a prefix that is not a host") {
    Transit rig;
    rig.announce(1, "203.0.113.0/24", bier_attribute(bier_tlv(label_2000)));
    CHECK(rig.bift_entry(7).empty());
    CHECK(rig.passed_on("203.0.113.0/24") == bier_tlv(label_2000));
}

TEST_CASE("RFC 9793 3: the attribute is read on SAFI 1, 2 and 4 of both families") {
    const int afi = GENERATE(1, 2);
    const int safi = GENERATE(1, 2, 4);
    CAPTURE(afi, safi);
    Rig rig(external_neighbors(1));
    rig.bring_up(1, fmt::format("01 04 {:04x} 00 {:02x}", afi, safi));
    const std::string reach =
        fmt::format("{:04x} {:02x} {} 00 {:02x} {} {}", afi, safi,
                    afi == 1 ? "04 0a000102" : "10 20010db8000100000000000000000002",
                    (afi == 1 ? 32 : 128) + (safi == 4 ? 24 : 0), safi == 4 ? "000641" : "",
                    afi == 1 ? "c0000263" : "20010db8000000000000000000000063");
    rig.update(
        1, attribute(0x80, 14, reach) + "40010100" + as_path({65011}) + bier_attribute(bier_tlv(label_2000)),
        "");
    CHECK(rig.bift_entry(7) ==
          (afi == 1 ? "192.0.2.99 label 2000 via 10.0.1.2" : "2001:db8::63 label 2000 via 10.0.1.2"));
    CHECK(rig.installed.size() == (safi == 1 ? 1 : 0));
    // Our own prefix, and End-of-RIB.
    CHECK(rig.wire(1).all(MessageType::update).size() == (afi == 1 ? 2 : 1));
}

TEST_CASE("RFC 9793 4: prefixes with the same BFR-id are left out") {
    Transit rig;
    rig.receive(bier_tlv(label_2000));
    rig.announce(2, "192.0.2.12", bier_attribute(bier_tlv(label_2000)));
    CHECK(rig.bift_entry(7).empty());
    rig.announce(2, "192.0.2.12");
    CHECK(rig.bift_entry(7) == "192.0.2.77 label 2000 via 10.0.1.2 tunnel");
}

TEST_CASE("RFC 9793 4: a route is passed on with our Nexthop and our ranges") {
    Transit rig;
    rig.receive(bier_tlv(GENERATE(as<std::string>(), label_2000, std::string(label_2000) + via_neighbor,
                                  tlv(2, std::string("05 3007d0") + via_neighbor))));
    CHECK(rig.passed_on() == bier_tlv(std::string(our_label) + via_us));
    rig.take_both_types();
    CHECK_THAT(rig.passed_on(), Catch::Matchers::StartsWith("0001001c") &&
                                    Catch::Matchers::Matches(".*" + packed(our_bift_id) + ".*"));
}

TEST_CASE("RFC 9793 4: without a new Nexthop the ranges stay") {
    Settings settings = external_neighbors(2);
    settings.neighbors[1].bier_nexthop_self = false;
    Transit rig(settings);
    rig.receive(bier_tlv(label_2000));
    CHECK(rig.passed_on() == bier_tlv(label_2000));
}

TEST_CASE("RFC 9793 4: the TLV of an unsupported sub-domain is untouched") {
    Transit rig;
    rig.receive(bier_tlv("0002 0004 00 300bb8", 5) + bier_tlv(label_2000));
    CHECK(rig.passed_on() == bier_tlv("0002 0004 00 300bb8", 5) + bier_tlv(std::string(our_label) + via_us));
}

TEST_CASE("RFC 9793 4: an unsupported BSL keeps its old next hop, nested in its encapsulation") {
    const auto [nested, top, kept] = GENERATE(table<std::string, std::string, std::string>({
        {"0004 0004 c0000263", via_neighbor, "0004 0004 c0000263"},
        {"", via_neighbor, via_neighbor},
        {"", "", "0004 0004 c000024d"},
    }));
    Transit rig;
    rig.receive(bier_tlv(label_2000 + tlv(2, "01 400bb8" + nested) + top));
    CHECK(rig.passed_on() == bier_tlv(our_label + tlv(2, "01 400bb8" + kept) + via_us));
}

TEST_CASE("RFC 9793 4: a range that we ignore is not replaced by ours") {
    Transit rig;
    rig.take_both_types();
    rig.receive(bier_tlv(std::string("0002 0004 01 3fffff") + bift_id_5));
    CHECK(rig.passed_on() == bier_tlv(tlv(2, "01 3fffff 0004 0004 c000024d") + our_bift_id + via_us));
}

TEST_CASE("RFC 9793 4: our range is put in only if it has the BFER's set, and so has the next router's") {
    Transit rig;
    const std::string two_sets = "0002 0004 01 3007d0";
    const std::string our_two_sets = "0002 0004 01 3003e8";
    rig.receive(bier_tlv(two_sets, 0, 256));
    CHECK(rig.passed_on() == bier_tlv(std::string(our_label) + via_us, 0, 256));
    rig.receive(bier_tlv(two_sets, 0, 257));
    CHECK(rig.passed_on() == bier_tlv(tlv(2, "01 3007d0 0004 0004 c000024d") + via_us, 0, 257));

    rig.set_ranges({{.max_si = 1, .first_id = bier::BiftId(1000)}});
    CHECK(rig.passed_on() == bier_tlv(our_two_sets + via_us, 0, 257));
    rig.receive(bier_tlv(label_2000, 0, 257));
    CHECK(rig.passed_on() == bier_tlv(tlv(2, "00 3007d0 0004 0004 c000024d") + via_us, 0, 257));
    rig.receive(bier_tlv(label_2000, 0, 0));
    CHECK(rig.passed_on() == bier_tlv(our_two_sets + via_us, 0, 0));
}

TEST_CASE("RFC 9793 4: each of our ranges is judged by its own sets") {
    Transit rig;
    rig.set_ranges({{.first_id = bier::BiftId(1000)},
                    {.type = bier::EncapsulationType::non_mpls, .first_id = bier::BiftId(9)},
                    {.bsl = {4}, .first_id = bier::BiftId(1001)}});
    // BFR-id 300 is in set 1 at BSL 256, and in set 0 at BSL 512.
    rig.receive(bier_tlv("0002 0004 01 3007d0  0002 0004 00 400bb8", 0, 300));
    CHECK(rig.passed_on() ==
          bier_tlv(tlv(2, "01 3007d0 0004 0004 c000024d") + "0002 0004 00 4003e9" + via_us, 0, 300));
}

TEST_CASE("RFC 9793 4: we attract a BFER's packets only while we reach a BFR-NBR for it") {
    Rig rig(external_neighbors(3));
    rig.bring_up_all();
    const auto passed_on = [&] { return rig.wire(2).routes.at(prefix("192.0.2.77")).at(41).substr(3); };
    const auto receive = [&](int n, const std::string& value) {
        rig.announce_with(n, "192.0.2.77", mandatory(n, {65010U + n, 65077}) + bier_attribute(value));
    };
    const std::string past_us = bier_tlv(tlv(2, "00 3007d0 0004 0004 c6336405") + via_us);
    const std::string ours = bier_tlv(std::string(our_label) + via_us);
    receive(1, bier_tlv(std::string(label_2000) + "0004 0004 c6336405"));
    CHECK(passed_on() == past_us);

    SECTION("by a route of the machine") {
        rig.set_machine_route(
            {.prefix = prefix("198.51.100.0/24"), .gateways = {{IfIndex(4), ip("10.0.4.9")}}});
        CHECK(passed_on() == ours);
        rig.remove_machine_route("198.51.100.0/24");
    }
    SECTION("by a BGP route") {
        rig.announce(3, "198.51.100.0/24");
        CHECK(passed_on() == ours);
        rig.update(3, "", "", "18 c63364");
    }
    SECTION("by an equal path") {
        receive(3, bier_tlv(std::string(label_2000) + "0004 0004 c000020d"));
        CHECK(passed_on() == ours);
        rig.update(3, "", "", "20 c000024d");
    }
    CHECK(passed_on() == past_us);
}

TEST_CASE("RFC 9793 4: a BFR-NBR that would take a tunnel of the other family stays in the attribute") {
    Transit rig;
    rig.set_machine_route({.prefix = prefix("::/0"), .gateways = {{IfIndex(4), ip("fe80::9")}}});
    const std::string nexthop = tlv(4, "20010db8ffff00000000000000000005");
    rig.receive(bier_tlv(label_2000 + nexthop));
    CHECK(rig.bift_entry(7).empty());
    CHECK(rig.passed_on() == bier_tlv(tlv(2, "00 3007d0" + nexthop) + via_us));
}

/// We are in the sub-domains below `count`. Returns the attribute of BFR-id 7 in the same ones.
std::string join_sub_domains(Rig& rig, int count) {
    bier::Announcement own{prefix("192.0.2.1")};
    std::string theirs;
    for (int id = 0; id < count; ++id) {
        own.advertisements.push_back({.sub_domain = bier::SubDomainId(id),
                                      .bfr_id = bier::BfrId(1),
                                      .encapsulations = {{.first_id = bier::BiftId(1000 + id)}}});
        theirs += bier_tlv(fmt::format("0002 0004 00 3{:05x}", 2000 + id), id);
    }
    rig.engine.set_announcements({own}, rig.now);
    rig.run();
    return theirs;
}

TEST_CASE("RFC 9793 4: the attribute goes on unchanged if our Nexthops would fill the UPDATE") {
    // A TLV has 16 bytes, and 24 with a Nexthop. 168 of those fit, but not after another few ASes.
    const auto [count, tlv_size] = GENERATE(table<int, size_t>({{150, 24}, {168, 16}, {175, 16}}));
    CAPTURE(count);
    Transit rig;
    const std::string value = join_sub_domains(rig, count);
    rig.announce(1, "192.0.2.77", attribute(0xd0, 41, value));
    REQUIRE(rig.wire(2).routes.contains(prefix("192.0.2.77")));
    CHECK(hex(rig.passed_on()).size() == count * tlv_size);
    CHECK((rig.passed_on() == value) == (tlv_size == 16));
    CHECK(rig.problem_kinds().empty());
}

TEST_CASE("BGP: a route goes without a BIER attribute that no UPDATE can hold, and doctor says so") {
    Transit rig;
    join_sub_domains(rig, 256);
    REQUIRE(rig.wire(2).routes.contains(prefix("192.0.2.1")));
    CHECK(rig.passed_on("192.0.2.1") == "none");
    CHECK(rig.problem_kinds() == std::vector<std::string>(2, "bier-attribute-too-large"));
    CHECK(rig.engine.rejected()["bier-attribute-too-large"] == 2);
    join_sub_domains(rig, 250);
    CHECK(hex(rig.passed_on("192.0.2.1")).size() == 4000);
    CHECK(rig.problem_kinds().empty());
}

TEST_CASE("RFC 9793 5: the BFR-NBR is the encapsulation's Nexthop, else the TLV's, else the prefix") {
    Transit rig;
    rig.announce(2, "198.51.100.0/24");
    rig.receive(bier_tlv(tlv(2, "00 3007d0 0004 0004 c6336405") + via_neighbor));
    CHECK(rig.bift_entry(7) == "198.51.100.5 label 2000 via 10.0.2.2 tunnel");
    rig.receive(bier_tlv(std::string(label_2000) + via_neighbor));
    CHECK(rig.bift_entry(7) == "192.0.2.11 label 2000 via 10.0.1.2");
    rig.receive(bier_tlv(label_2000));
    CHECK(rig.bift_entry(7) == "192.0.2.77 label 2000 via 10.0.1.2 tunnel");

    rig.receive(
        bier_tlv(std::string(label_2000) + GENERATE(as<std::string>(), "0004 0004 cb007101", via_us)));
    CHECK(rig.bift_entry(7).empty());
    CHECK(rig.problem_kinds() == std::vector<std::string>{"unreachable-bfr-nbr"});
}

TEST_CASE("RFC 9793 5: only a neighbour that is known to be on the link is reached without a tunnel") {
    Transit rig;
    const std::string value = bier_tlv(label_2000);
    rig.announce(1, "192.0.2.77", bier_attribute(value));
    CHECK(rig.bift_entry(7) == "192.0.2.77 label 2000 via 10.0.1.2");

    SECTION("not one behind a speaker that does not know the attribute") {
        rig.announce(1, "192.0.2.77", attribute(0xe0, 41, value));
    }
    SECTION("not one of two that both look like the neighbour") {
        rig.announce(1, "192.0.2.78", bier_attribute(tlv(1, std::string("00 0008 00") + label_2000)));
    }
    CHECK(rig.bift_entry(7) == "192.0.2.77 label 2000 via 10.0.1.2 tunnel");
}

TEST_CASE("RFC 9793 5: the tunnel to a neighbour ends when no other prefix looks like its own") {
    Transit rig;
    rig.announce(1, "192.0.2.77", bier_attribute(bier_tlv(label_2000)));
    rig.announce(1, "192.0.2.78", bier_attribute(bier_tlv(label_2000, 0, 8)));
    CHECK(rig.bift_entry(7) == "192.0.2.77 label 2000 via 10.0.1.2 tunnel");
    rig.update(1, "", "", "20 c000024e");
    CHECK(rig.bift_entry(7) == "192.0.2.77 label 2000 via 10.0.1.2");
}

TEST_CASE("RFC 9793 5: a reflected next hop leads to the originator only if it cannot be a reflector's") {
    const std::string reflector = "20010db8000100000000000000000002";
    const std::string other = "20010db8000100000000000000000009";
    const std::string off_link = "20010db8999900000000000000000002";
    const std::string link_local = "fe800000000000000000000000000002";
    const std::string once = "c000020b";
    const auto [session, next_hop, clusters, way] =
        GENERATE_COPY(table<std::string, std::string, std::string, std::string>({
            {"2001:db8:1::2", other, once, "2001:db8:1::9"},
            {"2001:db8:1::2", other, once + "c000020c", "2001:db8:1::9 tunnel"},
            {"2001:db8:1::2", reflector, once, "2001:db8:1::2 tunnel"},
            {"2001:db8:1::2", link_local, once, "fe80::2 tunnel"},
            {"2001:db8:1::2", off_link + link_local, once, "fe80::2 tunnel"},
            {"fe80::2", link_local, once, "fe80::2 tunnel"},
            {"fe80::2", reflector + link_local, once, "2001:db8:1::2 tunnel"},
        }));
    CAPTURE(session, next_hop, clusters);
    Settings settings = internal_neighbors(1);
    settings.neighbors[0].address = ip(session);
    if (ip(session).is_link_local()) settings.neighbors[0].interface = "eth1";
    Rig rig(settings);
    const auto accepted = rig.engine.accept(ip(session), IfIndex(1), ip("2001:db8:1::1"), rig.now);
    REQUIRE(accepted);
    rig.current[1] = accepted->connection;
    rig.send(rig.current[1], MessageType::open, rig.open_of(1, "01 04 0002 00 01"));
    rig.send(rig.current[1], MessageType::keepalive);
    rig.update(1,
               attribute(0x80, 14,
                         fmt::format("0002 01 {:02x} {} 00 80 20010db8000000000000000000000063",
                                     next_hop.size() / 2, next_hop)) +
                   "40010100 400200 800904 c0000263" + attribute(0x80, 10, clusters) +
                   attribute(0xe0, 41, bier_tlv(label_2000)),
               "");
    const underlay::NamedNeighbor bfr_nbr = rig.engine.view()->reach.at(0).neighbors.at(0);
    CHECK(to_string(bfr_nbr.gateways.at(0).address) + (bfr_nbr.connected ? "" : " tunnel") == way);
}

TEST_CASE("RFC 9793 5: a prefix from inside our AS that we leave untouched is marked as not ours") {
    Settings settings = external_neighbors(2);
    settings.neighbors[0].as = 65001;
    Transit rig(settings);
    rig.announce(1, "192.0.2.11", bier_attribute(bier_tlv(label_2000, 5)));
    CHECK(rig.wire(2).routes.at(prefix("192.0.2.11")).at(41) == "e0 " + bier_tlv(label_2000, 5));
}

TEST_CASE("RFC 9793 5: equal paths give equal-cost BFR-NBRs, each with its own label") {
    Transit rig;
    rig.receive(bier_tlv(std::string(label_2000) + via_neighbor));
    rig.announce_with(
        2, "192.0.2.77",
        mandatory(2, {65012, 65077}) + bier_attribute(bier_tlv("0002 0004 00 300bb8 0004 0004 c000020c")));
    CHECK(rig.bift_entry(7) == "192.0.2.11 label 2000 via 10.0.1.2, 192.0.2.12 label 3000 via 10.0.2.2");
}

TEST_CASE("RFC 9793 7: by default the attribute is neither sent to another AS nor accepted from it") {
    Settings settings = external_neighbors(2);
    settings.neighbors[0].bier.reset();
    Transit rig(settings);
    CHECK(!rig.wire(1).routes.at(prefix("192.0.2.1")).contains(41));

    rig.announce(1, "192.0.2.77", GENERATE(attribute(0x80, 41, "00"), bier_attribute("00")));
    CHECK(rig.route("192.0.2.77") == "10.0.1.2");
    CHECK(rig.engine.rejected()["malformed-bier-attribute"] == 0);
    rig.receive(bier_tlv(label_2000));
    CHECK(rig.engine.view()->announcements.empty());
    CHECK(rig.passed_on() == "none");
    CHECK(rig.problem_kinds() == std::vector<std::string>{"bier-not-allowed"});

    rig.settings.neighbors[0].bier = true;
    rig.reload();
    CHECK(rig.bift_entry(7) == "192.0.2.77 label 2000 via 10.0.1.2 tunnel");
    CHECK(rig.wire(1).routes.at(prefix("192.0.2.1")).contains(41));
}

}  // namespace
}  // namespace bierd::bgp::rig
