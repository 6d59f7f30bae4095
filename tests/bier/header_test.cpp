#include "bier/header.h"

#include "support/catch.h"
#include "support/hex.h"

using namespace bierd;
using namespace bierd::bier;
using namespace bierd::test;

TEST_CASE("RFC 8296 §2: the header is written and read as in Figure 1") {
    Header header{.bift_id = BiftId(1000),
                  .ttl = 64,
                  .entropy = 0x12345,
                  .bfir_id = BfrId(7),
                  .bits = BitString(Bsl{1})};
    header.bits.set(1);
    header.bits.set(64);
    const Bytes mpls = hex("003e8140 50112345 00040007 80000000 00000001");
    Writer out;
    header.write(out);
    CHECK(out.take() == mpls);

    header.type = EncapsulationType::non_mpls;
    Writer other;
    header.write(other);
    CHECK(other.take() == hex("003e8140 00112345 00040007 80000000 00000001"));

    Reader in(mpls);
    const Header read = Header::read(in, EncapsulationType::mpls).value();
    CHECK(read.bift_id == BiftId(1000));
    CHECK(read.entropy == 0x12345);
    CHECK(read.bits.positions() == std::vector<unsigned>{1, 64});
}

TEST_CASE("a faulty header is refused by its reason") {
    const auto [text, reason] =
        GENERATE(table<const char*, const char*>({{"003e8140 501123", "truncated"},
                                                  {"003e8140 50112345 00040007 80", "truncated"},
                                                  {"003e8140 40112345 00040007", "bad-nibble"},
                                                  {"003e8140 51112345 00040007", "bad-version"},
                                                  {"003e8140 50812345 00040007", "bad-bsl"}}));
    const Bytes bytes = hex(text);
    Reader in(bytes);
    CHECK(Header::read(in, EncapsulationType::mpls).error().reason == reason);
}

TEST_CASE("RFC 8279 §3: a BFR-id becomes a set and a bit position") {
    const Bsl bsl = Bsl::of_bits(256).value();
    CHECK(std::pair(bsl.set_of(BfrId(256)), bsl.position_of(BfrId(256))) == std::pair(0U, 256U));
    CHECK(std::pair(bsl.set_of(BfrId(497)), bsl.position_of(BfrId(497))) == std::pair(1U, 241U));
    CHECK(bsl.set_of(BfrId(65535)) == 255);
    CHECK_FALSE(Bsl::of_bits(100));
}

TEST_CASE("lists of BFR-ids are read and printed as ranges") {
    CHECK(format_ids(parse_ids("9, 2,5-8,6").value()) == "2, 5-9");
    CHECK(parse_ids("1-65535")->size() == 65535);
    for (const char* bad : {"", "0", "3-2", "1,", "65536", "a", "1-2-3"}) CHECK_FALSE(parse_ids(bad));
}
