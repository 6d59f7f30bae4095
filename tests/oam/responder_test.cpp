// The bytes follow the field lists of draft-ietf-bier-ping-23, at BSL 64.
#include "oam/domain.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::oam {
namespace {

using test::hex;

const std::string original_tlv = "0001000c 00001000 0000000000000006";
const std::string target_tlv = "0002000c 00001000 0000000000000006";

Bytes echo_request(const std::string& tlvs, const std::string& formats_and_mode = "2003") {
    const Bytes tail =
        hex(formats_and_mode + "0000 00000009 00000005 0000000100000002 0000000000000000" + tlvs);
    return Writer().u32(0x10100000).u32(8 + tail.size()).bytes(tail).take();
}

/// Router 2, which forwards BFR-id 3, gets a request from BFR-id 1 with bits 2 and 3.
struct Responder {
    Responder() {
        domain.add(2, 2);
        domain.route(2, "1", {1});
        domain.route(2, "3", {3});
        domain.publish();
    }

    std::vector<bier::Packet> ask(const Bytes& payload, unsigned asker = 1) {
        bier::Header header{
            .proto = bier::NextProtocol::oam, .bfir_id = bier::BfrId(asker), .bits = bier::BitString({1})};
        header.bits.set(2);
        header.bits.set(3);
        domain[2].engine.receive({.header = header, .payload = payload, .arrived_on = IfIndex(1)},
                                 Time(500ms));
        return domain[2].engine.take_packets();
    }

    TestDomain domain;
};

TEST_CASE("an echo request has the draft's layout") {
    TestDomain domain;
    domain.add(1, 1);
    domain.route(1, "2-3", {2});
    domain.publish();
    REQUIRE(domain[1].engine.trace({.entropy = 7}, {}));
    domain[1].engine.advance(Time());
    const auto packets = domain[1].engine.take_packets();
    REQUIRE(packets.size() == 1);
    CHECK(packets[0].header.ttl == 1);
    CHECK(packets[0].header.entropy == 7);
    CHECK(packets[0].payload ==
          hex("10100000 00000056 20030000 00000001 00000001 83aa7e8000000000 0000000000000000" +
              original_tlv + target_tlv + "0004000e 00000201 e0000002 00000000 0000"));
}

TEST_CASE("an echo reply has the draft's layout, and returns by BIER with BFIR-id 0") {
    const auto replies = Responder().ask(echo_request(original_tlv));
    REQUIRE(replies.size() == 1);
    CHECK(replies[0].header.bfir_id == bier::no_bfr_id);
    CHECK(replies[0].header.bits.positions() == std::vector<unsigned>{1});
    CHECK(replies[0].payload ==
          hex("10200000 00000080 22030400 00000009 00000005 0000000100000002 83aa7e8080000000"
              "0003000c 00001000 0000000000000006"
              "00040028 05dc0200 c0000203 00000003 001a"
              "0002000c 00001000 0000000000000004 ff000006 0000 746f2d33"
              "00050004 00000002 00060008 00000001 c0000202 00070008 00000002 00000001"));
}

TEST_CASE("the responder gives each fault its return code") {
    using enum ReturnCode;
    const std::string mapping = "00000201 e0000002 00000000";
    const auto [request, code] = GENERATE_COPY(table<Bytes, ReturnCode>({
        {echo_request(""), malformed},
        {echo_request(original_tlv + original_tlv), malformed},
        {echo_request(original_tlv + "0003000c 00001000 0000000000000006"), malformed},
        {echo_request(original_tlv + "00020040 00"), malformed},
        {echo_request("0001000c 00000000 0000000000000006"), malformed},
        {echo_request(original_tlv, "1003"), malformed},
        {echo_request(original_tlv + "0004000e" + mapping + "0000"), malformed},
        {echo_request(original_tlv + "7fff0000"), unsupported_tlv},
        {echo_request(original_tlv + "80000001 00"), one_of_several_bfers},
        {echo_request("0001000c 01001000 0000000000000006"), si_mismatch},
        {echo_request(original_tlv + target_tlv + "0004001e" + mapping +
                      "0010 0002000c 00001000 0000000000000002"),
         mapping_mismatch},
        {echo_request(original_tlv + target_tlv + "00040014" + mapping + "0006 00010002 0000"),
         bad_multipath_request},
    }));
    const auto replies = Responder().ask(request);
    REQUIRE(replies.size() == 1);
    const Echo reply = Echo::decode(replies[0].payload).value();
    CHECK(reply.header.code == code);
    CHECK(reply.erroneous_request.has_value() == (code <= unsupported_tlv));
}

TEST_CASE("the responder stays silent where it must, and counts what it drops") {
    Responder responder;
    CHECK(responder.ask(echo_request(original_tlv + "0002000c 00001000 0000000000000008")).empty());
    CHECK(responder.ask(echo_request(original_tlv, "2001")).empty());
    CHECK(responder.ask(echo_request(original_tlv, "2002")).empty());
    CHECK(responder.ask(echo_request(original_tlv), 9).empty());
    CHECK(responder.ask(echo_request(original_tlv), 0).empty());
    CHECK(responder.ask(hex("10100000")).empty());
    const Tally& rejected = responder.domain[2].engine.rejected();
    CHECK(rejected["unsupported-reply-mode"] == 1);
    CHECK(rejected["no-way-back"] == 2);
    CHECK(rejected["truncated"] == 1);
}

}  // namespace
}  // namespace bierd::oam
