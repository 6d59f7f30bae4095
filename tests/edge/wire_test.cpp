// Expected bytes are laid out from the figures of RFC 9776, RFC 9777 and RFC 9279.
#include "edge/overlay/channel.h"
#include "edge/wire/hello.h"
#include "edge/wire/layout.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::edge {
namespace {

using test::hex;
using test::ip;

const Bytes igmp_report =
    hex("46c00040 00004000 0102f9d8 0a000009 e0000016 94040000 "
        "22003c18 00000003 05010001 e8010101 c6336401 deadbeef 09000000 ef000009 04000000 ef010101");
const Bytes mld_report =
    hex("6c000000 00340001 fe800000 00000000 00000000 00000009 ff020000 00000000 00000000 00000016 3a000502 "
        "00000100 "
        "8f0040fa 00000001 05000001 ff3e0000 00000000 00000000 00000001 20010db8 00000000 00000000 00000001");

TEST_CASE("a general query has the layout of RFC 9776 4.1 and RFC 9777 5.1") {
    const Bytes v4 =
        hex("46c00024 00004000 0102fa11 0a000001 e0000001 94040000 "
            "1164ec1e 00000000 027d0000");
    const Bytes v6 =
        hex("6c000000 00240001 fe800000 00000000 00000000 00000001 ff020000 00000000 00000000 00000001 "
            "3a000502 00000100 "
            "82005696 27100000 00000000 00000000 00000000 00000000 027d0000");
    const auto query = [](const char* source, const char* destination) {
        return Message{.source = ip(source),
                       .destination = ip(destination),
                       .body = Query{unspecified_address(ip(source).family()), {}, 10s, false, 2, 125s}};
    };
    CHECK(encode(query("10.0.0.1", "224.0.0.1")) == v4);
    CHECK(encode(query("fe80::1", "ff02::1")) == v6);
    CHECK(igmp::decode(v4).value() == query("10.0.0.1", "224.0.0.1"));
    CHECK(mld::decode(v6).value() == query("fe80::1", "ff02::1"));
}

TEST_CASE("large times use the floating-point codes") {
    const Bytes bytes =
        hex("46c00028 00004000 0102f10c 0a000001 e8010101 94040000 "
            "118fd0a5 e8010101 0a920001 c6336401");
    const Message message = igmp::decode(bytes).value();
    CHECK(std::get<Query>(message.body) ==
          Query{ip("232.1.1.1"), {ip("198.51.100.1")}, 24'800ms, true, 2, 288s});
    CHECK(encode(message) == bytes);
    CHECK(layout::from_code(0xffff, 12) == 8'387'584);
    CHECK(layout::to_code(32'775, 12) == 0x8000);
    CHECK(layout::to_code(1'000'000, 4) == 0xff);
}

TEST_CASE("a report's auxiliary data and unknown records are skipped") {
    CHECK(std::get<Report>(igmp::decode(igmp_report).value().body).records ==
          std::vector<Record>{{RecordType::allow, ip("232.1.1.1"), {ip("198.51.100.1")}},
                              {RecordType::to_exclude, ip("239.1.1.1")}});
    CHECK(std::get<Report>(mld::decode(mld_report).value().body).records ==
          std::vector<Record>{{RecordType::allow, ip("ff3e::1"), {ip("2001:db8::1")}}});
}

TEST_CASE("older messages are read as their equivalents") {
    const auto older = [](RecordType type, const char* group) {
        return Message::Body(Report{{{type, ip(group)}}, Version::igmp_v2});
    };
    CHECK(igmp::decode(hex("46c00020 00004000 0102ea0c 0a000009 ef010101 94040000 "
                           "1600f9fc ef010101"))
              ->body == older(RecordType::is_exclude, "239.1.1.1"));
    CHECK(igmp::decode(hex("46c00020 00004000 0102fa0c 0a000009 e0000002 94040000 "
                           "1700f8fc ef010101"))
              ->body == older(RecordType::to_include, "239.1.1.1"));
    CHECK(mld::decode(hex("6c000000 00200001 fe800000 00000000 00000000 00000009 ff050000 00000000 00000000 "
                          "00000005 3a000502 00000100 "
                          "8300800d 00000000 ff050000 00000000 00000000 00000005"))
              ->body == older(RecordType::is_exclude, "ff05::5"));
    CHECK(mld::decode(hex("6c000000 00200001 fe800000 00000000 00000000 00000009 ff020000 00000000 00000000 "
                          "00000002 3a000502 00000100 "
                          "84007f13 00000000 ff050000 00000000 00000000 00000005"))
              ->body == older(RecordType::to_include, "ff05::5"));
    CHECK(igmp::decode(hex("46c00020 00004000 0102fa15 0a000001 e0000001 94040000 "
                           "11c8ee37 00000000"))
              ->body == Message::Body(Query{.max_response = 20s, .version = Version::igmp_v2}));
}

TEST_CASE("a report that is cut short or damaged is refused") {
    for (const auto& [family, whole] :
         {std::pair(Family::ipv4, igmp_report), std::pair(Family::ipv6, mld_report)}) {
        for (size_t size = 0; size < whole.size(); ++size) {
            REQUIRE(decode(family, ByteView(whole).first(size)).error().reason == Reason::truncated);
        }
        Bytes damaged = whole;
        damaged.back() ^= 1;
        CHECK(decode(family, damaged).error().reason == Reason::bad_checksum);
    }
    const auto refusal = [](const Record& record) {
        return igmp::decode(encode({.destination = ip("224.0.0.22"), .body = Report{{record}}}))
            .error()
            .reason;
    };
    CHECK(refusal({RecordType::to_exclude, ip("10.1.1.1")}) == Reason::bad_group);
    CHECK(refusal({RecordType::allow, ip("239.1.1.1"), {ip("239.2.2.2")}}) == Reason::bad_source);
}

TEST_CASE("an overlay report carries the BIER extension, TTL 64 and no Router Alert") {
    Outbox out;
    Channel channel(Family::ipv4, {{7}, 1}, {}, out);
    const Bfer ingress{{}, bier::BfrId(257)};
    channel.set_domain({{{{}, {bier::BfrId(2), ip("192.0.2.2"), {}}}}, {ingress}});
    channel.send(Report{{{RecordType::to_exclude, ip("239.1.1.1")}}}, {ingress});
    REQUIRE(out.domain_packets.size() == 1);
    bier::Packet packet = out.domain_packets.front();
    CHECK(packet.payload == hex("45c00038 00004000 4002dcc9 c0000202 efffab38 "
                                "2200a7ea 80000001 04000000 ef010101 fffe0008 00000002 c0000202 "
                                "ffff0004 00000001"));
    CHECK(packet.si == 1);
    CHECK(packet.header.bits.positions() == std::vector<unsigned>{1});
    CHECK(channel.accept(packet)->from.id == bier::BfrId(2));

    CHECK(channel.accept(packet)->identity == ip("0.0.0.1"));

    bier::Packet without_identity = packet;
    without_identity.payload =
        hex("45c00030 00004000 4002dcd1 c0000202 efffab38 "
            "2200a7ef 80000001 04000000 ef010101 fffe0008 00000002 c0000202");
    CHECK(channel.accept(without_identity)->identity == ip("192.0.2.2"));

    SECTION("one that contradicts the BIER header is dropped") {
        packet.header.bfir_id = bier::BfrId(3);
    }
    SECTION("one without the extension is dropped") {
        Message bare = igmp::decode(packet.payload).value();
        bare.extensions.clear();
        packet.payload = encode(bare);
    }
    CHECK(channel.accept(packet).error().reason == Reason::overlay_bad_extension);
}

TEST_CASE("a hello is a Multicast Router Advertisement with a trailer") {
    const Bytes bytes =
        hex("46c00051 00004000 0102f97b 0a000001 e000006a 94040000 "
            "300449fc 007d0002 42494552 01010e02 c0000201 02000000 00010dac 00000007 00000001 00ef0101 "
            "0103e801 0101c633 64010000 02000200 03");
    const Hello hello{
        .candidate = {{{0xc0000201}, {{2, 0, 0, 0, 0, 1}}}, {true, true, true, false}, Claim::firm, true},
        .hold_time = 3500ms,
        .page = {7, 0, 1, {{ip("239.1.1.1"), {}}}}};
    const Bytes trailer = std::get<RouterAdvertisement>(igmp::decode(bytes).value().body).trailer;
    Hello read = Hello::decode(trailer, Family::ipv4).value();
    CHECK(read.page.entries.extract(ip("232.1.1.1")).mapped() ==
          FixedEntry{ip("198.51.100.1"), bier::SubDomainId(0), {bier::BfrId(2), bier::BfrId(3)}});
    CHECK(read == hello);
    CHECK(Hello::decode(hello.encode(), Family::ipv4).value() == hello);
    CHECK(Hello::decode(ByteView(trailer).first(trailer.size() - 1), Family::ipv4).error().reason ==
          Reason::bad_hello);
}

}  // namespace
}  // namespace bierd::edge
