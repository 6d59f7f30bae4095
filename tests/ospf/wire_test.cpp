// Every expected byte is written from the figures of the RFCs and drafts.
#include "ospf/domain.h"
#include "ospf/observe.h"

namespace bierd::ospf::test {
namespace {

/// The body of the last LSA of a type and ID that a router has sent.
std::string last_body(const Domain& domain, size_t router, uint16_t type, std::optional<uint32_t> id = {}) {
    std::string body;
    for (const auto& [sender, lsa] : domain.recorded) {
        const LsaKey& key = lsa.header.key;
        if (key.router == domain.router(router).id && key.type == type && key.id == id.value_or(key.id))
            body = to_hex(lsa.body);
    }
    return body;
}

std::string bytes(std::string_view text) {
    return to_hex(hex(text));
}

/// Router 1 borders areas 0 and 1, with its loopback in area 0.
void run_two_areas(Domain& domain) {
    domain.advertise(1, [](bier::Advertisement& advertisement) {
        advertisement = {.sub_domain = bier::SubDomainId(5),
                         .bfr_id = bier::BfrId(0x1234),
                         .bar = 1,
                         .ipa = 2,
                         .encapsulations = {{bier::EncapsulationType::non_mpls, {7}, 0, bier::BiftId(1)},
                                            {bier::EncapsulationType::mpls, {3}, 2, bier::BiftId(0xfffed)}}};
    });
    domain.record_updates();
    domain.bring_up();
}

std::vector<bier::Announcement> observed(const Flavour& flavour, std::string_view sub_tlvs, Tally& rejected) {
    const Bytes inner = hex(sub_tlvs);
    const Bytes start = hex(flavour.is_v2() ? "01 20 00 40 c0000201"
                                            : "00000000 80 00 0000 20010db8 00000000 00000000 00000001");
    const Bytes body = Writer()
                           .u16(flavour.is_v2() ? 1 : 3)
                           .u16(start.size() + inner.size())
                           .bytes(start)
                           .bytes(inner)
                           .take();
    const LsaDraft draft{{static_cast<uint16_t>(flavour.is_v2() ? 10 : 0xa023), {1}, 0x07000001}, 0, body};
    const Bytes update = Writer().u32(1).bytes(Lsa::from_draft(draft, 1, {}).encode({})).take();
    const Domain domain(flavour, sim::chain(2));
    return announcements_in(flavour.protocol, domain.packet(0, 1, 0, PacketType::update, update).payload,
                            {9, 10, 11}, rejected);
}

}  // namespace

TEST_CASE("RFC 8444 §2.1: OSPFv2 sends the BIER sub-TLVs byte for byte, in an LSA of area scope") {
    Domain domain(version_2, sim::Blueprint{3}.link(0, 1).link(1, 2, 10, 1));
    run_two_areas(domain);
    const std::string sub_tlv =
        "0009 0020 05 00 1234 01 02 0000  000a 0008 02 0fffed 30000000  8002 0008 00 000001 70000000";
    std::set<std::string> bodies;
    for (const auto& [sender, lsa] : domain.recorded) {
        if (lsa.header.key == LsaKey{10, domain.router(1).id, 0x07000001}) bodies.insert(to_hex(lsa.body));
    }
    CHECK(bodies == std::set{bytes("0001 002c 01 20 00 40 0aff0002" + sub_tlv),
                             bytes("0001 002c 03 20 00 c0 0aff0002" + sub_tlv)});
    CHECK(last_body(domain, 0, 1) ==
          bytes("00 00 0003  0aff0002 0a000001 01 00 000a  0a000000 ffffff00 03 00 000a"
                "0aff0001 ffffffff 03 00 0000"));
    CHECK(last_body(domain, 1, 3, 0x0aff0003) == bytes("ffffffff 0000000a"));
}

TEST_CASE("OSPFv3 sends the BIER sub-TLVs byte for byte, and in sparse mode no other extended LSA") {
    Domain domain(version_3, sim::Blueprint{3}.link(0, 1).link(1, 2, 10, 1));
    run_two_areas(domain);
    const std::string tlv =
        "003c 00000000 80 22 0000 20010db8 00000000 00000000 00000002"
        "8000 0020 05 00 1234 01 02 0000  8001 0008 02 0fffed 30000000  8002 0008 00 000001 70000000";
    CHECK(last_body(domain, 1, 0xa029, 1) == bytes("0000 a021 00000000 0aff0002 0006" + tlv));
    CHECK(last_body(domain, 1, 0xa023, 1) == bytes("0003" + tlv));
    CHECK(last_body(domain, 0, 0x2001) == bytes("00 000113  01 00 000a 00000002 00000002 0aff0002"));
    CHECK(last_body(domain, 0, 0xa021).empty());
}

TEST_CASE("RFC 8362 §4: full mode sends extended LSAs byte for byte, here for IPv4") {
    Domain domain(version_3_ipv4_full, sim::Blueprint{3}.lan({0, 1}).link(1, 2, 10, 1));
    run_two_areas(domain);
    CHECK(last_body(domain, 0, 0xa021) ==
          bytes("00 000112  0001 0010 02 00 000a 00000002 00000002 0aff0002"));
    CHECK(last_body(domain, 1, 0xa022) == bytes("00 000112  0002 0008 0aff0002 0aff0001"));
    CHECK(last_body(domain, 0, 0x8028) ==
          bytes("01 000112  0008 0004 0a000001  0006 000c 00000000 18 00 0000 0a000000"));
    CHECK(last_body(domain, 1, 0xa029, 0x80000002) ==
          bytes("0000 a022 00000002 0aff0002  0006 000c 00000000 18 00 0000 0a000000"));
    CHECK(std::ranges::all_of(
        domain.recorded, [](const auto& sent) { return (sent.second.header.key.type & 0x8020) == 0x8020; }));
}

TEST_CASE("RFC 8444 §2.2: reserved bits, the top of the label and unknown TLVs are ignored on receipt") {
    FOR_BOTH_VERSIONS(flavour);
    Tally rejected;
    const auto found = observed(flavour,
                                "0063 0001 ff000000  0009 0028 01 02 0003 04 05 ffff  0063 0002 ffff0000"
                                "000a 0008 06 f00100 3fffffff  000b 0008 00 f00007 0fffffff",
                                rejected);
    REQUIRE(found.size() == 1);
    const bier::Advertisement expected{bier::SubDomainId(1),
                                       bier::BfrId(3),
                                       2,
                                       4,
                                       5,
                                       {{bier::EncapsulationType::mpls, {3}, 6, bier::BiftId(256)},
                                        {bier::EncapsulationType::non_mpls, {0}, 0, bier::BiftId(7)}}};
    CHECK(found[0].advertisements == std::vector{expected});
    CHECK(rejected.begin() == rejected.end());
}

TEST_CASE("RFC 8444 §3: a malformed BIER sub-TLV is counted, and costs only itself") {
    FOR_BOTH_VERSIONS(flavour);
    Tally rejected;
    const auto found = observed(flavour,
                                "0009 0004 00 00 0001  0009 0010 01 00 0001 00000000 000a 0004 00 000100"
                                "0009 000c 02 00 0001 00000000 000a 0008  0009 0008 03 00 0001 00000000",
                                rejected);
    CHECK(rejected["malformed-bier-tlv"] == 3);
    const auto& advertisements = found.at(0).advertisements;
    REQUIRE(advertisements.size() == 3);
    CHECK(advertisements[0].ignored);
    CHECK(advertisements[1].ignored);
    CHECK_FALSE(advertisements[2].ignored);
}

TEST_CASE("RFC 2328 §13.1: sequence, then checksum, then MaxAge, then a clearly lower age is newer") {
    const auto newer = [](const LsaHeader& a, const LsaHeader& b) {
        return compare_instances(a, b) > 0 && compare_instances(b, a) < 0;
    };
    CHECK(newer({.sequence = 1}, {.sequence = -5, .checksum = 9}));
    CHECK(newer({.checksum = 9}, {.age = max_age, .checksum = 8}));
    CHECK(newer({.age = max_age}, {.age = 0}));
    CHECK(newer({.age = 10}, {.age = 911}));
    CHECK_FALSE(newer({.age = 10}, {.age = 910}));
}

TEST_CASE("RFC 2328 appendix E: summaries that share an address get different IDs") {
    Summaries summaries;
    for (const char* text : {"10.0.0.0/8", "10.0.0.0/24", "10.0.0.0/32", "10.0.0.255/32"})
        summaries.prefixes.push_back({prefix(text)});
    Texts ids;
    for (const LsaDraft& draft : make_version(bier::Protocol::ospfv2, {})->summary_lsas({}, summaries))
        ids.push_back(to_string(IpAddress::v4(draft.key.id)));
    CHECK(ids == Texts{"10.255.255.255", "10.0.0.254", "10.0.0.0", "10.0.0.255"});
}

TEST_CASE("RFC 8405 §5.4: the SPF delay goes from initial to short to long, and back after the hold-down") {
    underlay::SpfBackoff backoff({5ms, 20ms, 100ms, 500ms, 2000ms});
    const auto delay_at = [&](Duration offset) {
        const Time now = Time(1h) + offset;
        backoff.event(now);
        backoff.event(now + 1ms);
        const Time due = backoff.deadline();
        CHECK_FALSE(backoff.take_due(due - 1ms));
        CHECK(backoff.take_due(due));
        return (due - now) / 1ms;
    };
    CHECK(delay_at(0ms) == 5);
    CHECK(delay_at(400ms) == 20);
    CHECK(delay_at(500ms) == 100);
    CHECK(delay_at(2400ms) == 100);
    CHECK(delay_at(4500ms) == 5);
    CHECK(backoff.deadline() == never);
}

}  // namespace bierd::ospf::test
