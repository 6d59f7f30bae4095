#include "ospf/tlv.h"

#include <algorithm>

#include "base/log.h"

namespace bierd::ospf {
namespace {

using bier::EncapsulationType;

constexpr uint16_t grace_period_tlv = 1;
constexpr uint16_t restart_reason_tlv = 2;
constexpr uint8_t software_restart = 1;
constexpr uint8_t software_upgrade = 2;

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

Result<std::vector<Tlv>> split_tlvs(ByteView bytes) {
    std::vector<Tlv> tlvs;
    Reader in(bytes);
    while (!in.empty()) {
        const uint16_t type = in.u16();
        const uint16_t length = in.u16();
        tlvs.push_back({type, in.bytes(length)});
        if (!in.ok()) return fail("malformed-tlv", "a TLV of type {} runs past what encloses it", type);
        in.skip(std::min<size_t>((4 - length % 4) % 4, in.remaining()));
    }
    return tlvs;
}

void write_tlv(Writer& out, uint16_t type, ByteView value) {
    out.u16(type).u16(value.size()).bytes(value).pad_to(4);
}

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
            advertisement.ignored = {"malformed", encapsulations.error().message + " (RFC 8444 §3)"};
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

Result<LsaContent> read_grace(ByteView body) {
    const auto tlvs = split_tlvs(body);
    if (!tlvs) return std::unexpected(tlvs.error());
    GraceContent grace;
    for (const Tlv& tlv : *tlvs) {
        Reader in(tlv.value);
        if (tlv.type == grace_period_tlv) grace.period = std::chrono::seconds(in.u32());
        if (tlv.type == restart_reason_tlv) {
            const uint8_t reason = in.u8();
            grace.planned = reason == software_restart || reason == software_upgrade;
        }
        if (!in.ok()) return fail("malformed-tlv", "a grace TLV of type {} is too short", tlv.type);
    }
    return LsaContent{.grace = grace};
}

Writer write_grace(const GraceContent& grace) {
    Writer out;
    write_tlv(out, grace_period_tlv, Writer().u32(grace.period.count()).view());
    write_tlv(out, restart_reason_tlv, Writer().u8(grace.planned ? software_restart : 0).view());
    return out;
}

}  // namespace bierd::ospf
