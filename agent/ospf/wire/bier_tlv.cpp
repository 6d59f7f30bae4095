#include "ospf/wire/bier_tlv.h"

#include <algorithm>

#include "base/log.h"

namespace bierd::ospf {
namespace {

using bier::EncapsulationType;

Result<std::vector<bier::Encapsulation>> read_encapsulations(ByteView bytes, const bier::CodePoints& points) {
    const auto tlvs = split_tlvs(bytes);
    if (!tlvs) return std::unexpected(tlvs.error());
    std::vector<bier::Encapsulation> encapsulations;
    for (const Tlv& tlv : *tlvs) {
        if (tlv.type != points.mpls && tlv.type != points.non_mpls) continue;
        Reader in(tlv.value);
        bier::Encapsulation& range = encapsulations.emplace_back();
        range.type = tlv.type == points.mpls ? EncapsulationType::mpls : EncapsulationType::non_mpls;
        range.max_si = in.u8();
        range.first_id = bier::BiftId(in.u24() & bier::highest_bift_id);
        range.bsl.code = in.u32() >> 28;
        if (!in.ok()) return fail("malformed-tlv", "an encapsulation has {} bytes, not 8", tlv.value.size());
    }
    return encapsulations;
}

}  // namespace

void read_bier(const std::vector<Tlv>& sub_tlvs, const bier::CodePoints& points, BierContent& content,
               Tally& rejected) {
    const auto complain = [&](std::string_view why) {
        rejected.count("malformed-bier-tlv");
        log::warning("OSPF: ignoring a BIER sub-TLV of {}: {}", content.prefix, why);
    };
    Writer copy;
    for (const Tlv& tlv : sub_tlvs) {
        if (tlv.type != points.bier) continue;
        write_tlv(copy, tlv.type, tlv.value);
        Reader in(tlv.value);
        bier::Advertisement advertisement;
        advertisement.sub_domain = bier::SubDomainId(in.u8());
        advertisement.mt_id = in.u8();
        advertisement.bfr_id = bier::BfrId(in.u16());
        advertisement.bar = in.u8();
        advertisement.ipa = in.u8();
        in.skip(2);
        if (!in.ok()) {
            complain("it is shorter than 8 bytes");
            continue;
        }
        if (auto encapsulations = read_encapsulations(in.rest(), points)) {
            advertisement.encapsulations = std::move(*encapsulations);
        } else {
            complain(encapsulations.error().message);
            advertisement.ignored = {bier::Fault::malformed,
                                     encapsulations.error().message + " (RFC 8444 §3)"};
        }
        content.advertisements.push_back(std::move(advertisement));
    }
    content.sub_tlvs = copy.take();
}

Bytes write_bier(const std::vector<bier::Advertisement>& advertisements, const bier::CodePoints& points) {
    Writer out;
    for (const bier::Advertisement& advertisement : advertisements) {
        Writer value;
        value.u8(advertisement.sub_domain.value).u8(advertisement.mt_id).u16(advertisement.bfr_id.value);
        value.u8(advertisement.bar).u8(advertisement.ipa).u16(0);
        // MPLS goes first, because freeRtr reads only the first encapsulation.
        auto ranges = advertisement.encapsulations;
        std::ranges::stable_sort(ranges, {}, &bier::Encapsulation::type);
        for (const bier::Encapsulation& range : ranges) {
            write_tlv(
                value, range.type == EncapsulationType::mpls ? points.mpls : points.non_mpls,
                Writer().u8(range.max_si).u24(range.first_id.value).u8(range.bsl.code << 4).u24(0).view());
        }
        write_tlv(out, points.bier, value.view());
    }
    return out.take();
}

}  // namespace bierd::ospf
