#include "bier/validation.h"

#include "support/catch.h"
#include "support/hex.h"

using namespace bierd;
using namespace bierd::bier;
using namespace bierd::test;

namespace {

Encapsulation labels(uint32_t first, uint8_t bsl_code = 3, uint8_t max_si = 0) {
    return {EncapsulationType::mpls, Bsl{bsl_code}, max_si, BiftId(first)};
}

Encapsulation bift_ids(uint32_t first, uint8_t bsl_code = 3, uint8_t max_si = 0) {
    return {EncapsulationType::non_mpls, Bsl{bsl_code}, max_si, BiftId(first)};
}

Advertisement in_sub_domain(uint8_t id, std::vector<Encapsulation> ranges, uint16_t bfr_id = 2) {
    return {.sub_domain = SubDomainId(id), .bfr_id = BfrId(bfr_id), .encapsulations = std::move(ranges)};
}

/// What is left of each advertisement: "-" for nothing, or its first ids, and then the reason.
std::vector<std::string> remains(Protocol protocol, const std::vector<Announcement>& received) {
    const std::vector<Announcement> own = {{prefix("192.0.2.1"), {in_sub_domain(0, {labels(16)}, 1)}}};
    std::vector<std::string> all;
    for (const Bfr& bfr : validate(protocol, received, own)) {
        std::string text = bfr.is_bfer ? "bfer" : bfr.is_bfr ? "bfr" : "-";
        for (size_t at = 0; bfr.is_bfr && at < bfr.encapsulations.size(); ++at)
            text += fmt::format(" {}", bfr.encapsulations[at].first_id);
        if (bfr.ignored) {
            CHECK(bfr.ignored->message.contains("§"));
            text += fmt::format(" {}", bfr.ignored->reason);
        }
        all.push_back(text);
    }
    return all;
}

std::vector<std::string> remains_of(Protocol protocol, std::vector<Advertisement> advertisements) {
    return remains(protocol, {{prefix("192.0.2.2"), std::move(advertisements)}});
}

using Texts = std::vector<std::string>;

Protocol any_protocol() {
    return GENERATE(Protocol::ospfv2, Protocol::ospfv3, Protocol::isis, Protocol::bgp);
}

bool spares_other_types(Protocol protocol) {
    return protocol == Protocol::ospfv3 || protocol == Protocol::bgp;
}

}  // namespace

TEST_CASE("validation: a label range may overlap a BIFT-id range") {
    CHECK(remains_of(any_protocol(), {in_sub_domain(0, {labels(100), bift_ids(100)})}) ==
          Texts{"bfer 100 100"});
}

TEST_CASE("validation: a BSL twice for MPLS") {
    const Protocol protocol = any_protocol();
    CHECK(remains_of(protocol, {in_sub_domain(0, {labels(100), labels(200), bift_ids(7)}),
                                in_sub_domain(1, {labels(300)})}) ==
          Texts{spares_other_types(protocol) ? "bfer 7 bsl-twice" : "- bsl-twice", "bfer 300"});
}

TEST_CASE("validation: a BSL twice for non-MPLS") {
    CHECK(remains_of(any_protocol(), {in_sub_domain(0, {labels(100), bift_ids(7), bift_ids(8)})}) ==
          Texts{"- bsl-twice"});
}

TEST_CASE("validation: label ranges overlap") {
    const Protocol protocol = any_protocol();
    const auto left = remains_of(
        protocol, {in_sub_domain(0, {labels(100, 3, 4), bift_ids(7)}), in_sub_domain(1, {labels(104)})});
    CHECK(left == (spares_other_types(protocol) ? Texts{"bfer 7 ranges-overlap", "bfer ranges-overlap"}
                                                : Texts{"- ranges-overlap", "- ranges-overlap"}));
    CHECK(remains_of(protocol, {in_sub_domain(0, {labels(100, 3, 4), labels(105, 4)})}) ==
          Texts{"bfer 100 105"});
}

TEST_CASE("validation: BIFT-id ranges overlap") {
    CHECK(remains_of(any_protocol(),
                     {in_sub_domain(0, {labels(100), bift_ids(7, 3, 1)}), in_sub_domain(1, {bift_ids(8)})}) ==
          Texts{"bfer 100 ranges-overlap", "bfer ranges-overlap"});
}

TEST_CASE("validation: ranges overlap only within one router") {
    std::vector<Announcement> two = {{prefix("192.0.2.2"), {in_sub_domain(0, {labels(100)})}},
                                     {prefix("192.0.2.3"), {in_sub_domain(1, {labels(100)})}}};
    CHECK(remains(Protocol::ospfv2, two) == Texts{"bfer 100", "bfer 100"});
    two[0].owner = two[1].owner = 5;
    CHECK(remains(Protocol::ospfv2, two) == Texts{"- ranges-overlap", "- ranges-overlap"});
}

TEST_CASE("validation: a range passes 20 bits") {
    CHECK(remains_of(any_protocol(), {in_sub_domain(0, {labels(0xfffff, 3, 1), bift_ids(0xfffff, 4, 1),
                                                        labels(0xffffe, 5, 1)})}) ==
          Texts{"bfer 1048574 range-too-long"});
}

TEST_CASE("validation: BS Len codes 0 and 8 to 15") {
    const uint8_t code = GENERATE(0, 8, 9, 15);
    CHECK(remains_of(any_protocol(), {in_sub_domain(0, {labels(100, code), labels(200)})}) ==
          Texts{"bfer 200 bsl-illegal"});
}

TEST_CASE("validation: a reserved label in IS-IS") {
    CHECK(remains_of(Protocol::isis, {in_sub_domain(0, {labels(15), bift_ids(3)})}) ==
          Texts{"bfer 3 reserved-label"});
}

TEST_CASE("validation: a sub-domain twice") {
    const Protocol protocol = any_protocol();
    CHECK(remains_of(protocol, {in_sub_domain(0, {labels(100)}), in_sub_domain(0, {labels(200)}),
                                in_sub_domain(1, {labels(300)})}) ==
          Texts{"- sub-domain-twice", "- sub-domain-twice",
                protocol == Protocol::bgp ? "- sub-domain-twice" : "bfer 300"});
}

TEST_CASE("validation: a sub-domain on two prefixes of one router") {
    const Protocol protocol = GENERATE(Protocol::ospfv2, Protocol::ospfv3, Protocol::isis);
    std::vector<Announcement> all = {
        {prefix("192.0.2.2"), {in_sub_domain(0, {labels(100)}), in_sub_domain(1, {labels(200)})}, 5},
        {prefix("192.0.2.3"), {in_sub_domain(0, {labels(300)}, 3)}, 6},
        {prefix("192.0.2.4"), {in_sub_domain(0, {labels(400)}, 3)}, 5}};
    // What is ignored does not take the BFR-id 3 from the other router.
    CHECK(remains(protocol, all) ==
          Texts{"- sub-domain-twice", "bfer 200", "bfer 300", "- sub-domain-twice"});

    all[2].prefix = prefix("192.0.2.0/24");
    CHECK(remains(protocol, all) == Texts{"bfer 100", "bfer 200", "bfer 300", "- not-a-host-prefix"});
}

TEST_CASE("validation: another or an invalid MT-ID") {
    const Protocol protocol = GENERATE(Protocol::ospfv2, Protocol::ospfv3, Protocol::isis);
    Advertisement theirs = in_sub_domain(0, {labels(100)});
    theirs.mt_id = 2;
    CHECK(remains_of(protocol, {theirs}) == Texts{"- mt-id-mismatch"});
    theirs.mt_id = 128;
    CHECK(remains_of(protocol, {theirs}) ==
          Texts{protocol == Protocol::isis ? "- mt-id-mismatch" : "- mt-id-invalid"});
}

TEST_CASE("validation: another BAR or IPA") {
    const Protocol protocol = GENERATE(Protocol::ospfv2, Protocol::ospfv3, Protocol::isis);
    Advertisement theirs = in_sub_domain(0, {labels(100)});
    theirs.ipa = 128;
    CHECK(remains_of(protocol, {theirs}) == Texts{"- ipa-mismatch"});
    theirs.bar = 240;
    CHECK(remains_of(protocol, {theirs}) == Texts{"- bar-mismatch"});
}

TEST_CASE("validation: nobody wins a duplicate BFR-id, and many may have none") {
    const Protocol protocol = any_protocol();
    std::vector<Announcement> all;
    for (const uint16_t id : {5, 5, 0, 0, 1, 6})
        all.push_back(
            {IpPrefix::host(IpAddress::v4(0x0a000001 + all.size())), {in_sub_domain(0, {labels(100)}, id)}});
    const std::string loser = protocol == Protocol::bgp ? "- duplicate-bfr-id" : "bfr 100 duplicate-bfr-id";
    CHECK(remains(protocol, all) == Texts{loser, loser, "bfr 100", "bfr 100", loser, "bfer 100"});
}

TEST_CASE("validation: a BFR-prefix is a host prefix") {
    CHECK(remains(any_protocol(), {{prefix("192.0.2.0/24"), {in_sub_domain(0, {labels(100)})}}}) ==
          Texts{"- not-a-host-prefix"});
}
