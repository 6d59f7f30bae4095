#include <random>

#include "base/checksum.h"
#include "base/digest.h"
#include "base/link.h"
#include "base/text.h"
#include "support/catch.h"
#include "support/hex.h"

using namespace bierd;
using namespace bierd::test;

TEST_CASE("a reader that runs out stays failed and empty") {
    const Bytes bytes = hex("0102 03");
    Reader in(bytes);
    CHECK(in.u16() == 0x0102);
    CHECK_FALSE(in.sub(2).ok());
    CHECK(in.u8() == 0);
    CHECK_FALSE(in.ok());
    CHECK(in.empty());
}

TEST_CASE("prefixes parse, mask and print") {
    CHECK(fmt::format("{} {}", prefix("192.0.2.77/27").network(), IfIndex(3)) == "192.0.2.64/27 3");
    CHECK(fmt::format("{} {}", RouterId{0xc0000201}, Family::ipv6) == "192.0.2.1 ipv6");
    CHECK(prefix("2001:db8::1").length == 128);
    CHECK_FALSE(IpPrefix::parse("192.0.2.1/33"));
    CHECK_FALSE(prefix("0.0.0.0/0").contains(ip("::1")));
    CHECK(to_string(MacAddress::of_group(ip("239.129.2.3"))) == "01:00:5e:01:02:03");
}

TEST_CASE("RFC 1071 §3: the worked example") {
    CHECK(internet_checksum(hex("0001 f203 f4f5 f6f7")) == (0xffff ^ 0xddf2));
}

TEST_CASE("a Fletcher checksum verifies, and has no zero byte") {
    std::mt19937 random(1);
    for (int round = 0; round < 2000; ++round) {
        Bytes bytes(18 + random() % 600);
        for (uint8_t& byte : bytes) byte = random();
        const uint16_t sum = fletcher_checksum(bytes, 14);
        bytes[14] = sum >> 8;
        bytes[15] = sum;
        REQUIRE(fletcher_checksum_is_valid(bytes));
        REQUIRE(bytes[14] * bytes[15] != 0);
        bytes[3] ^= 1;
        REQUIRE_FALSE(fletcher_checksum_is_valid(bytes));
    }
}

TEST_CASE("RFC 2104: the second HMAC-MD5 test vector") {
    CHECK(hmac(Hash::md5, bytes_of("Jefe"), bytes_of("what do ya want for nothing?")) ==
          hex("750c783e6ab0b503eaa86e310a5db738"));
}

TEST_CASE("text from a peer cannot drive a terminal") {
    CHECK(printable("a\x1b[2J\n\xff §") == "a\\x1b[2J\\x0a\\xff §");
}

TEST_CASE("a number is the whole text, and fits its type") {
    CHECK(parse_number<uint8_t>("255") == 255);
    CHECK(parse_number<uint8_t>("fe", 16) == 0xfe);
    for (const char* text : {"", "256", "-1", "+1", " 1", "1 ", "0x1"}) {
        CAPTURE(text);
        CHECK_FALSE(parse_number<uint8_t>(text));
    }
}

TEST_CASE("the source-specific groups are 232/8 and ff3x::/32") {
    for (const char* group : {"232.0.0.1", "ff3e::8000:1", "ff35::1"})
        CHECK(IpAddress::parse(group)->is_source_specific());
    for (const char* group : {"233.0.0.1", "ff1e::1", "ff3e:40:2001:db8::1", "ff3e:100::1"})
        CHECK_FALSE(IpAddress::parse(group)->is_source_specific());
}
