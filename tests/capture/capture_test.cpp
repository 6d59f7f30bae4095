#include <random>

#include "capture/dissector.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::capture {
namespace {

using bier::TunnelType;
using test::hex;

// RFC 8296 §2: BIFT-id 1000, TTL 64, BSL 64, entropy 0x12345, IPv4, BFIR 7, bits 2 and 64.
constexpr const char* mpls_header = "003e8140 50112345 00040007 8000000000000002";
constexpr const char* non_mpls_header = "003e8140 00112345 00040007 8000000000000002";

std::string ethernet(const std::string& from_type) {
    return "020000000002 020000000001" + from_type;
}

std::string ipv4(uint8_t protocol, const std::string& payload) {
    return fmt::format("4500 {:04x} 0000 4000 40 {:02x} 0000 c0000201 c0000202 {}", 20 + hex(payload).size(),
                       protocol, payload);
}

std::string ipv6(uint8_t next_header, const std::string& payload) {
    return fmt::format("60000000 {:04x} {:02x} 40 20010db8{:024x} 20010db8{:024x} {}", hex(payload).size(),
                       next_header, 1, 2, payload);
}

Findings dissect(const std::vector<std::string>& frames, LinkType link_type = LinkType::ethernet) {
    Dissector dissector({});
    for (const std::string& frame : frames) dissector.add_frame(link_type, hex(frame));
    return dissector.finish();
}

TEST_CASE("decode finds the BIER header behind each link type and tunnel, and survives any cut") {
    const std::string mpls = mpls_header;
    const std::string non_mpls = non_mpls_header;
    using Case = std::tuple<LinkType, std::string, std::optional<TunnelType>>;
    const auto [link_type, frame, tunnel] = GENERATE_COPY(values<Case>({
        {LinkType::ethernet, ethernet("8847" + mpls), {}},
        {LinkType::ethernet, ethernet("8847 00064040" + mpls), {}},
        {LinkType::ethernet, ethernet("88a8 0001 8100 0002 ab37" + non_mpls), {}},
        {LinkType::linux_cooked, "0000 0001 0006 0200000000010000 ab37" + non_mpls, {}},
        {LinkType::linux_cooked_v2, "8847 0000 00000002 0001 00 06 0200000000010000" + mpls, {}},
        {LinkType::ethernet, ethernet("0800" + ipv4(17, "c000 19eb 001c 0000" + mpls)),
         TunnelType::mpls_in_udp},
        {LinkType::raw_ip, ipv6(17, "c000 1292 0020 ffff 0000 ab37" + non_mpls), TunnelType::gre_in_udp},
        {LinkType::raw_ip, ipv4(47, "a000 8847 ffff0000 00000007" + mpls), TunnelType::gre},
        {LinkType::ethernet, ethernet("86dd" + ipv6(60, "2f00 0104 00000000 0000 ab37" + non_mpls)),
         TunnelType::gre},
    }));
    CAPTURE(frame);
    const Bytes bytes = hex(frame);
    Dissector dissector({});
    for (size_t size = 0; size <= bytes.size(); ++size)
        dissector.add_frame(link_type, ByteView(bytes).first(size));
    const Findings findings = dissector.finish();
    REQUIRE(findings.packets.size() == 1);
    const SeenPacket& packet = findings.packets[0];
    CHECK(packet.frame == bytes.size() + 1);
    CHECK(packet.tunnel == tunnel);
    CHECK(
        (packet.header.bift_id.value == 1000 && packet.header.ttl == 64 && packet.header.entropy == 0x12345));
    CHECK(packet.header.bits.positions() == std::vector<unsigned>{2, 64});
    CHECK(findings.faults.back().reason == "truncated");
}

TEST_CASE("decode passes over other MPLS, and names a bad BIER header") {
    const Findings findings = dissect({ethernet("8847 003e8140" + ipv4(17, "0001 0002 0008 0000")),
                                       ethernet("8847 003e8140 51112345 00040007")});
    CHECK(findings.packets.empty());
    REQUIRE(findings.faults.size() == 1);
    CHECK((findings.faults[0].frame == 2 && findings.faults[0].reason == "bad-version"));
}

/// 61 bytes, which announce 192.0.2.N with BFR-id N and the label 1000.
Bytes update_for(uint8_t number) {
    return hex(
        fmt::format("{0:f<32} 003d 02 0000 0021 40010100 400200 400304c0000201"
                    "c02910 0001 000c 00 00{1:02x} 00 0002 0004 00 3003e8  20 c00002{1:02x}",
                    "", number));
}

std::string segment(uint32_t sequence, ByteView payload, uint8_t flags = 0x10) {
    return ethernet("0800" + ipv4(6, fmt::format("c000 00b3 {:08x} 00000000 50{:02x} ffff 0000 0000 {}",
                                                 sequence, flags,
                                                 to_hex(payload)))) +
           "0000";  // Padding of the frame.
}

std::vector<unsigned> bfr_ids_in(const Findings& findings) {
    std::vector<unsigned> ids;
    ids.reserve(findings.bfrs.size());
    for (const SeenBfr& seen : findings.bfrs) ids.push_back(seen.bfr.bfr_id.value);
    return ids;
}

TEST_CASE("decode reassembles BGP from segments in any order") {
    Writer writer;
    for (const uint8_t number : {1, 2, 3, 2, 4}) writer.bytes(update_for(number));
    const ByteView stream = writer.view();
    constexpr uint32_t first = 0xffffff80;

    SECTION("with repeats, overlaps and a wrapping sequence number") {
        std::mt19937 random(GENERATE(range(1, 20)));
        std::vector<std::string> frames;
        for (size_t at = 0; at < stream.size(); at += 1 + random() % 20) {
            frames.push_back(segment(
                first + at, stream.subspan(at, std::min<size_t>(20 + random() % 60, stream.size() - at))));
        }
        std::ranges::shuffle(frames, random);
        frames.insert(frames.begin(), segment(first - 1, {}, 0x02));
        const Findings findings = dissect(frames);
        CHECK(bfr_ids_in(findings) == std::vector<unsigned>{1, 2, 3, 4});
        CHECK(findings.faults.empty());
    }
    SECTION("from the middle of a message") {
        CHECK(bfr_ids_in(dissect({segment(first, stream.subspan(5))})) == std::vector<unsigned>{2, 3, 4});
    }
    SECTION("past a segment that was not captured") {
        const Findings findings =
            dissect({segment(first, stream.first(70)), segment(first + 140, stream.subspan(140))});
        CHECK(bfr_ids_in(findings) == std::vector<unsigned>{1, 2, 4});
        CHECK(findings.faults.at(0).reason == "tcp-gap");
    }
    SECTION("on a new connection between the same ports") {
        const Findings findings =
            dissect({segment(500, stream.first(70)), segment(9, {}, 0x02), segment(10, update_for(9))});
        CHECK(bfr_ids_in(findings) == std::vector<unsigned>{1, 9});
    }
}

TEST_CASE("decode reads code points, and refuses those that are wrong") {
    const auto points = CodePoints::parse("ospfv3.bier=9,OSPFv3.mpls=10,isis.non-mpls=2");
    REQUIRE(points);
    CHECK(points->ospfv3 == bier::CodePoints{9, 10, 32770});
    CHECK(points->isis == bier::CodePoints{32, 1, 2});
    for (const char* text : {"bgp.bier=1", "ospfv2.bier", "ospfv2.bier=", "ospfv2.bier=9x", "ospfv2.bier=0",
                             "isis.mpls=256", "ospfv2.mpls=99999999999", "isis.mpls=42"}) {
        CAPTURE(text);
        CHECK(!CodePoints::parse(text));
    }
}

}  // namespace
}  // namespace bierd::capture
