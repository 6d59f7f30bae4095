#include "isis/domain.h"
#include "isis/wire/authentication.h"

namespace bierd::isis::testing {

using test::hex;

TEST_CASE("IS-IS: a NET is an area, a system id and a zero selector") {
    const auto net = Net::parse("49.0001.1920.0000.2001.00");
    REQUIRE(net);
    CHECK(to_string(net->area) == "49.0001");
    CHECK(to_string(net->system) == "1920.0000.2001");
    for (const char* text :
         {"", "1920.0000.2001.00", "49.0001.1920.0000.2001.01", "49.001.1920.0000.2001.00",
          "49.0001.1920.0000.2001.00.", "49.0001.192g.0000.2001.00", "49..0001.1920.0000.2001.00",
          "49.0001.0002.0003.0004.0005.0006.07.1920.0000.2001.00"}) {
        CAPTURE(text);
        CHECK_FALSE(Net::parse(text));
    }
}

TEST_CASE("IS-IS: a point-to-point Hello has the layout of ISO 10589 and RFC 5303") {
    const Hello hello{
        .levels = Levels::two,
        .source = {1},
        .holding_time = 30,
        .traits = {.areas = {area(1)}, .families = {true, true}, .addresses = {test::ip("192.0.2.1")}},
        .three_way = ThreeWay{AdjacencyState::initializing, 5, SystemId{2}, 6}};
    CHECK(encode_hello(hello, {}) == hex("83140100 11010000 02 000000000001 001e 0035 00"
                                         "0104 03490001  8102 cc8e  8404 c0000201"
                                         "f00f 01 00000005 000000000002 00000006"));
}

TEST_CASE("IS-IS: padding reaches every size exactly") {
    for (size_t size = 40; size < 900; ++size) {
        const Bytes pdu = encode_hello({.levels = Levels::two, .holding_time = 1, .padded_size = size}, {});
        REQUIRE(decode_hello(parse_pdu(pdu).value())->padded_size == size);
    }
}

TEST_CASE("IS-IS: a damaged header is refused under its reason") {
    const auto [reason, bytes] = GENERATE(table<std::string, std::string>({
        {"truncated", "831101"},
        {"not-isis", "82110100 1b010000 0011 00000000000100"},
        {"bad-version", "83110200 1b010000 0011 00000000000100"},
        {"bad-version", "83110100 1b020000 0011 00000000000100"},
        {"id-length-mismatch", "83110108 1b010000 0011 00000000000100"},
        {"max-areas-mismatch", "83110100 1b010004 0011 00000000000100"},
        {"unknown-type", "83110100 13010000 0011 00000000000100"},
        {"bad-length", "83100100 1b010000 0011 00000000000100"},
        {"bad-length", "83110100 1b010000 0012 00000000000100"},
        {"bad-length", "83110100 1b010000 0010 00000000000100"},
        {"truncated-tlv", "83110100 1b010000 0014 00000000000100 090200"},
    }));
    CHECK(parse_pdu(hex(bytes)).error().reason == reason);
}

TEST_CASE("IS-IS: a complete set of CSNPs covers every LSP id") {
    std::vector<LspSummary> entries;
    entries.reserve(200);
    for (size_t router = 0; router < 200; ++router) entries.push_back({100, lsp_of(router), 1, 1});
    uint64_t next = 0;
    size_t listed = 0;
    for (const Bytes& pdu : encode_snps(PduKind::csnp, Level::two, {1}, entries, {}, 1492)) {
        const Snp snp = decode_snp(parse_pdu(pdu).value()).value();
        CHECK(pdu.size() <= 1492);
        CHECK(snp.range->first.value == next);
        CHECK(snp.entries.back().id <= snp.range->last);
        next = snp.range->last.value + 1;
        listed += snp.entries.size();
    }
    CHECK(next == 0);
    CHECK(listed == 200);
}

// The digests were worked out with Python's hmac module.
TEST_CASE("IS-IS: digests follow RFC 5304 and RFC 5310") {
    const auto signed_psnp = [](const Keys& keys) {
        return encode_snps(PduKind::psnp, Level::two, {1}, {}, keys, 1492).front();
    };
    CHECK(signed_psnp(key(Hash::md5, "secret")) ==
          hex("83110100 1b010000 0024 00000000000100 0a11 36 422263229ad5b3a95ff2045ff3dcc587"));
    CHECK(signed_psnp(key(Hash::sha256, "secret")) ==
          hex("83110100 1b010000 0036 00000000000100 0a23 03 0007"
              "6386fbc3d8db35bec58c614c2194ebce6e0d1da539dcac58ac5f19de430371cc"));
    CHECK(signed_psnp(key(Hash::sha1, "a secret of more than twenty bytes")) ==
          hex("83110100 1b010000 002a 00000000000100 0a17 03 0007 c2cb97549ba94394464e8bac9ee1c6fe066cfbcc"));
}

TEST_CASE("IS-IS: a signed LSP may age, but not change or be turned into a purge") {
    const Keys keys = key(GENERATE(Hash::md5, Hash::sha512), "secret");
    const auto verdict = [&](const Bytes& pdu) -> std::string_view {
        const auto result = authenticate(parse_pdu(pdu).value(), keys);
        return result ? "accepted" : result.error().reason;
    };
    Bytes lsp = make_lsp(lsp_of(0), 1, hex("8101cc"), 1200, keys);
    CHECK(verdict(with_lifetime(lsp, 5)) == "accepted");
    CHECK(verdict(with_lifetime(lsp, 0)) == "purge-with-body");
    CHECK(verdict(make_lsp(lsp_of(0), 1, {}, 0, keys)) == "accepted");
    CHECK(verdict(make_lsp(lsp_of(0), 1, {}, 0)) == "authentication-missing");
    lsp.back() ^= 1;
    CHECK(verdict(lsp) == "authentication-failed");
}

TEST_CASE("IS-IS: a prefix stays in its fragment while others come and go") {
    LspContent content;
    for (uint32_t n = 0; n < 500; ++n)
        content.prefixes.push_back({.prefix = IpPrefix::host(IpAddress::v4(1000 + n))});
    FragmentLayout layout;
    const auto before = layout.arrange(content, 1400);
    REQUIRE(before.size() == 4);
    content.prefixes.erase(content.prefixes.begin());
    const auto after = layout.arrange(content, 1400);
    CHECK(after.at(0) != before.at(0));
    for (const uint8_t fragment : {1, 2, 3}) CHECK(after.at(fragment) == before.at(fragment));

    content.prefixes.push_back({.prefix = test::prefix("0.0.0.1/32")});
    const auto refilled = layout.arrange(content, 1400);
    CHECK(refilled == layout.arrange(content, 1400));
    CHECK(layout.left_out() == 0);
    layout.arrange(content, 11);  // One to a fragment.
    CHECK(layout.left_out() == 500 - 256);
}

}  // namespace bierd::isis::testing
