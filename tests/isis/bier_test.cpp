// RFC 8401, RFC 9272 and the non-MPLS draft, from the bytes of an LSP to the verdict on each BFR.
#include "bier/validation.h"
#include "isis/domain.h"
#include "isis/observe.h"
#include "isis/wire/prefix_sub_tlvs.h"

namespace bierd::isis::testing {

using bier::BfrId;
using bier::BiftId;
using bier::EncapsulationType;
using test::hex;

namespace {

constexpr bier::CodePoints usual_code_points = bier::default_code_points(bier::Protocol::isis);

/// Router 0 of two, after router 1 has sent it these prefix TLVs.
struct Listener {
    explicit Listener(const Bytes& tlvs) : domain(sim::chain(2)) {
        domain.run_for(1s);
        domain.crash(1);
        const Bytes opening = hex("0104 03490001  8102 cc8e  160b 00000000000100 00000a 00");
        domain.forge(1, 0, make_lsp(lsp_of(1), 100, Writer().bytes(opening).bytes(tlvs).view()));
        domain.run_for(200ms);
        bfrs = bier::validate(bier::Protocol::isis, domain.view(0)->announcements,
                              domain.router(0).announcements);
    }

    std::string reason(size_t index = 0) const { return to_string(bfrs.at(index).ignored.value().reason); }

    Domain domain;
    std::vector<bier::Bfr> bfrs;
};

/// TLV 135 for 192.0.2.N/32.
Bytes host_with(std::string_view sub_tlvs, uint8_t host = 9) {
    const Bytes inner = hex(sub_tlvs);
    return Writer()
        .u8(135)
        .u8(10 + inner.size())
        .bytes(hex("00000000 60 c00002"))
        .u8(host)
        .u8(inner.size())
        .bytes(inner)
        .take();
}

Bytes both(const Bytes& a, const Bytes& b) {
    return Writer().bytes(a).bytes(b).take();
}

}  // namespace

TEST_CASE("IS-IS: BIER Info is sent as RFC 8401 draws it in TLVs 135, 235, 236 and 237") {
    const auto [prefix, mt_id, opening] = GENERATE(table<std::string, MtId, std::string>({
        {"192.0.2.1/32", 0, "8720 0000000a 60 c0000201"},
        {"192.0.2.1/32", 3, "eb22 0003 0000000a 60 c0000201"},
        {"2001:db8::1/128", 0, "ec2d 0000000a 20 80 20010db8000000000000000000000001"},
        {"2001:db8::1/128", 2, "ed2f 0002 0000000a 20 80 20010db8000000000000000000000001"},
    }));
    const bier::Encapsulation labels{EncapsulationType::mpls, {3}, 2, BiftId(1000)};
    const bier::Encapsulation ids{EncapsulationType::non_mpls, {1}, 0, BiftId(0xabcde)};
    bier::Announcement announcement{test::prefix(prefix),
                                    {{bier::SubDomainId(5), BfrId(300), mt_id, 1, 2, {ids, labels}}}};
    TlvPacker tlvs;
    for (const IpReach& reach : bfr_prefix_entries(announcement, 10, usual_code_points))
        tlvs.add(to_item(reach));
    const Bytes expected = hex(opening + "16  040120  2011 01 02 05 012c  0104 02 3003e8  2a04 00 1abcde");
    CHECK(to_hex(tlvs.view()) == to_hex(expected));

    Tally rejected;
    announcement.advertisements.front().encapsulations = {labels, ids};
    announcement.owner = 2;
    CHECK(announcements_in(make_lsp(lsp_of(0), 1, expected), usual_code_points, rejected) ==
          std::vector{announcement});
}

TEST_CASE("IS-IS: a transit router advertises the invalid BFR-id") {
    const bier::Announcement transit{test::prefix("192.0.2.1/32"), {{}}};
    CHECK(bfr_prefix_entries(transit, 0, usual_code_points).front().sub_tlvs ==
          hex("040120 2005 00 00 00 0000"));
}

TEST_CASE("IS-IS: BIER Info on a prefix that is not a host's is ignored") {
    const Listener router(hex("8716 00000000 58 c00002 0d 200b 0000000009 0104 003003e8"));
    CHECK(router.reason() == "not-a-host-prefix");
    CHECK_FALSE(router.bfrs[0].is_bfr);
}

TEST_CASE("IS-IS: BIER Info needs the N flag if there are flags, and may have the R flag") {
    const std::string info = "200b 0000000009 0104 003003e8";
    CHECK(Listener(host_with(info + "040100")).reason() == "not-a-node-address");
    CHECK(Listener(host_with("0400" + info)).reason() == "not-a-node-address");
    for (const char* flags : {"", "040120", "040160"})
        CHECK(Listener(host_with(flags + info)).bfrs.at(0).is_bfer);
}

TEST_CASE("IS-IS: a sub-domain in another topology than ours is reported and ignored") {
    const Listener router(hex("eb19 0003 00000000 60 c0000209 0d 200b 0000000009 0104 003003e8"));
    CHECK(router.reason() == "mt-id-mismatch");
    CHECK_FALSE(router.bfrs[0].is_bfr);
}

TEST_CASE("IS-IS: all who claim one BFR-id are without one, and still forward") {
    // The second prefix is leaked, and so another router's.
    const Listener router(both(host_with("200b 0000000009 0104 003003e8"),
                               host_with("040160 200b 0000000009 0104 003007d0", 10)));
    for (const size_t index : {0, 1}) {
        CHECK(router.reason(index) == "duplicate-bfr-id");
        CHECK(router.bfrs[index].is_bfr);
        CHECK_FALSE(router.bfrs[index].is_bfer);
    }
}

TEST_CASE("IS-IS: a router with two BFR-prefixes in one sub-domain is not a BFR") {
    const Listener router(
        both(host_with("200b 0000000009 0104 003003e8"), host_with("200b 000000000a 0104 003007d0", 10)));
    for (const size_t index : {0, 1}) {
        CHECK(router.reason(index) == "sub-domain-twice");
        CHECK_FALSE(router.bfrs[index].is_bfr);
    }
}

TEST_CASE("IS-IS: a router with another BAR or IPA is not a BFR") {
    CHECK(Listener(host_with("200b 0100000009 0104 003003e8")).reason() == "bar-mismatch");
    CHECK(Listener(host_with("200b 0080000009 0104 003003e8")).reason() == "ipa-mismatch");
}

TEST_CASE("IS-IS: a BSL that is repeated for one encapsulation voids the BIER Info") {
    for (const std::string type : {"01", "2a"}) {
        const Listener router(host_with(fmt::format("2011 0000000009 {0}04 003003e8 {0}04 003007d0", type)));
        CHECK(router.reason() == "bsl-twice");
        CHECK_FALSE(router.bfrs[0].is_bfr);
    }
}

TEST_CASE("IS-IS: overlapping labels void all of a router's BIER Info") {
    const Listener router(
        both(host_with("200b 0000000009 0104 033003e8"), host_with("200b 000001000a 0104 003003eb", 10)));
    for (const size_t index : {0, 1}) {
        CHECK(router.reason(index) == "ranges-overlap");
        CHECK_FALSE(router.bfrs[index].is_bfr);
    }
}

TEST_CASE("IS-IS: overlapping BIFT-ids void only the non-MPLS encapsulations") {
    const Listener router(host_with("2017 0000000009 0104 003003e8 2a04 01300001 2a04 00400002"));
    CHECK(router.reason() == "ranges-overlap");
    CHECK(router.bfrs[0].is_bfer);
    CHECK(router.bfrs[0].encapsulations == std::vector<bier::Encapsulation>{{.first_id = BiftId(1000)}});
}

TEST_CASE("IS-IS: labels may overlap BIFT-ids") {
    const Listener router(host_with("2011 0000000009 0104 003003e8 2a04 003003e8"));
    CHECK_FALSE(router.bfrs.at(0).ignored);
    CHECK(router.bfrs[0].encapsulations.size() == 2);
}

TEST_CASE("IS-IS: a range past 20 bits, a reserved label or an illegal BSL voids that encapsulation") {
    const auto [reason, encapsulation] = GENERATE(table<std::string, std::string>({
        {"range-too-long", "0104 014fffff"},
        {"range-too-long", "2a04 014fffff"},
        {"reserved-label", "0104 0040000f"},
        {"bsl-illegal", "0104 000007d0"},
        {"bsl-illegal", "0104 008007d0"},
    }));
    const Listener router(host_with("2011 0000000009 0104 003003e8" + encapsulation));
    CHECK(router.reason() == reason);
    CHECK(router.bfrs[0].encapsulations.size() == 1);
}

TEST_CASE("IS-IS: unknown sub-TLVs and sub-sub-TLVs are passed over") {
    const Listener router(host_with("6302 ffff 200d 0000000009 0200 0104 003003e8"));
    CHECK_FALSE(router.bfrs.at(0).ignored);
    CHECK(router.bfrs[0].encapsulations.size() == 1);
}

TEST_CASE("IS-IS: malformed BIER Info is counted, and the prefix is still routed") {
    const auto [reason, sub_tlvs] = GENERATE(table<std::string, std::string>({
        {"malformed-bier-info", "2004 00000000"},
        {"malformed-bier-info", "200a 0000000009 0103 003003"},
        {"malformed-bier-info", "200a 0000000009 0104 003003"},
        {"malformed-sub-tlv", "200b 0000000009"},
    }));
    Listener router(host_with(sub_tlvs));
    CHECK(router.bfrs.empty());
    CHECK(router.domain.isis(0).rejected()[reason] == 1);
    CHECK(router.domain.route(0, test::prefix("192.0.2.9/32")));
}

TEST_CASE("IS-IS: a malformed TLV is counted, and leaves the others in force") {
    const std::string broken =
        GENERATE("870a 00000000 21 c0000208ff", "8707 00000000 20 c000", "eb0b 0000 00000000 20 c0000208",
                 "870d 00000000 20 c0000208 00000000", "ec06 00000000 00 81", "1603 000000", "0102 0549");
    Listener router(both(hex(broken), host_with("200b 0000000009 0104 003003e8")));
    CHECK(router.domain.isis(0).rejected()["malformed-tlv"] == 1);
    CHECK_FALSE(router.domain.route(0, test::prefix("192.0.2.8/32")));
    CHECK(router.bfrs.size() == 1);
}

TEST_CASE("IS-IS: what a router leaks without flags is not taken for its own") {
    const Listener router(both(host_with("200b 0000000009 0104 003003e8"),
                               hex("8717 0000000a 60 c000020a 0d 200b 000000000a 0104 003003e8")));
    const auto view = router.domain.view(0);
    CHECK(view->reach.at(0).identities.size() == 1);
    CHECK(view->reach.at(1).identities.empty());
    CHECK(router.bfrs.at(1).is_bfer);
}

TEST_CASE("IS-IS: without flags, the level and a router's listed address tell its own BFR-prefixes") {
    // The router lists 192.0.2.1.
    const auto [level, prefixes, owners] = GENERATE(table<Level, std::string, std::vector<uint64_t>>({
        // A border router that is no BFR.
        {Level::two, "871a 00000000 20 c0000201  0000000a 60 c0000209 07 2005 000000 0009", {0}},
        {Level::two,
         "8722 0000000a 60 c0000201 07 2005 000000 0001  00000000 60 c0000209 07 2005 000001 0009",
         {2, 2}},
        {Level::one,
         "8722 00000000 60 c0000201 07 2005 000000 0001  0000000a 60 c0000209 07 2005 000001 0009",
         {2, 2}},
    }));
    const Bytes lsp = encode_lsp(level, {{1200, lsp_of(0), 1}}, hex("8404 c0000201" + prefixes), {});
    Tally rejected;
    std::vector<uint64_t> found;
    for (const auto& heard : announcements_in(lsp, usual_code_points, rejected)) found.push_back(heard.owner);
    CHECK(found == owners);
}

TEST_CASE("IS-IS: all 256 sub-domains fit on one prefix, and survive a leak") {
    Domain domain(sim::chain(3), [](size_t router, Settings& settings) {
        settings.levels = std::array{Levels::one, Levels::both, Levels::two}.at(router);
    });
    bier::Announcement many{IpPrefix::host(domain.router(0).loopback(Family::ipv4))};
    for (unsigned id = 0; id < 256; ++id) {
        many.advertisements.push_back(
            {bier::SubDomainId(id), BfrId(1), 0, 0, 0, {{.first_id = BiftId(5000 + id)}}});
    }
    domain.announce(0, {many});
    domain.run_for(3s);
    auto received = domain.view(2)->announcements.at(0).advertisements;
    std::ranges::sort(received, {}, &bier::Advertisement::sub_domain);
    CHECK(received == many.advertisements);
}

TEST_CASE("IS-IS: a change of code points applies to the LSPs that are held") {
    Domain domain(sim::chain(2),
                  [](size_t router, Settings& settings) { settings.code_points.bier = 32 + router; });
    domain.run_for(2s);
    CHECK(domain.view(0)->announcements.empty());
    domain.reload(0, [](Settings& settings) { settings.code_points.bier = 33; });
    CHECK(domain.converge() == no_fault);
}

TEST_CASE("IS-IS: a router that stops advertising BIER leaves every BIFT") {
    Domain domain(sim::chain(3));
    REQUIRE(domain.converge() == no_fault);
    domain.announce(2, {});
    domain.run_for(1s);
    CHECK(sim::compile_bifts(domain, 0, bier::Protocol::isis).find(BfrId(3)) == nullptr);
}

TEST_CASE("IS-IS: a run of BIER changes is damped, and the last one arrives") {
    Domain domain(sim::chain(2));
    domain.run_for(5s);
    size_t lsps = 0;
    domain.set_tap([&](size_t, underlay::Packet& packet) {
        lsps += parse_pdu(packet.payload)->kind == PduKind::lsp ? 1 : 0;
        return true;
    });
    bier::Announcement announcement = domain.router(1).announcements.front();
    for (uint16_t id = 1000; id < 2000; ++id) {
        announcement.advertisements.front().bfr_id = BfrId(id);
        domain.announce(1, {announcement});
        domain.run_for(10ms);
    }
    domain.run_for(1s);
    CHECK(lsps < 150);
    CHECK(domain.view(0)->announcements.at(0).advertisements == announcement.advertisements);
}

}  // namespace bierd::isis::testing
