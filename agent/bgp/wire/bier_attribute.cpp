#include "bgp/wire/bier_attribute.h"

#include <utility>

#include "bier/range_word.h"

namespace bierd::bgp {
namespace {

constexpr std::string_view malformed_bier = "malformed-bier-attribute";

template <class Visit>
Result<> for_each_tlv(ByteView bytes, std::string_view container, Visit visit) {
    for (Reader in(bytes); !in.empty();) {
        const Tlv tlv = Tlv::read(in);
        if (!in.ok()) {
            return fail(malformed_bier, "a TLV of type {} runs past the end of {} (RFC 9793 §4)",
                        std::to_underlying(tlv.type), container);
        }
        if (auto visited = visit(tlv); !visited) return visited;
    }
    return {};
}

/// §3.3 allows one Nexthop and has no rule for a second, so the first counts.
Result<> read_nexthop(const Tlv& tlv, std::optional<IpAddress>& nexthop) {
    if (tlv.type != TlvType::nexthop) return {};
    if (tlv.value.size() != 4 && tlv.value.size() != 16) {
        return fail(malformed_bier, "a Nexthop sub-TLV has {} bytes (RFC 9793 §3.3)", tlv.value.size());
    }
    if (!nexthop) nexthop.emplace(tlv.value.size() == 4 ? Family::ipv4 : Family::ipv6, tlv.value);
    return {};
}

Result<> read_encapsulation(const Tlv& tlv, EncapsulationTlv& into) {
    using bier::EncapsulationType;
    Reader in(tlv.value);
    const uint32_t word = in.u32();
    if (!in.ok())
        return fail(malformed_bier, "an encapsulation has {} bytes (RFC 9793 §3.1)", tlv.value.size());
    into.range = bier::from_range_word(
        tlv.type == TlvType::mpls ? EncapsulationType::mpls : EncapsulationType::non_mpls, word);
    return for_each_tlv(in.rest(), "its encapsulation",
                        [&](const Tlv& nested) { return read_nexthop(nested, into.nexthop); });
}

Result<> read_bier_tlv(const Tlv& tlv, BierTlv& into) {
    Reader in(tlv.value);
    into.sub_domain = bier::SubDomainId(in.u8());
    into.bfr_id = bier::BfrId(in.u16());
    in.skip(1);
    if (!in.ok()) return fail(malformed_bier, "a BIER TLV has {} bytes (RFC 9793 §3)", tlv.value.size());
    return for_each_tlv(in.rest(), "its BIER TLV", [&](const Tlv& nested) {
        return nested.is_encapsulation() ? read_encapsulation(nested, into.encapsulations.emplace_back())
                                         : read_nexthop(nested, into.nexthop);
    });
}

}  // namespace

Tlv Tlv::read(Reader& in) {
    const auto type = static_cast<TlvType>(in.u16());
    return {type, in.bytes(in.u16())};
}

void Tlv::write(Writer& out) const {
    out.u16(std::to_underlying(type)).u16(value.size()).bytes(value);
}

void write_encapsulation(Writer& out, const bier::Encapsulation& range, ByteView nested) {
    Writer value;
    value.u32(bier::to_range_word(range)).bytes(nested);
    Tlv{range.type == bier::EncapsulationType::mpls ? TlvType::mpls : TlvType::non_mpls, value.view()}.write(
        out);
}

Result<BierAttribute> BierAttribute::decode(ByteView value) {
    if (value.empty()) return fail(malformed_bier, "the attribute is empty (RFC 7606 §4)");
    BierAttribute attribute{Bytes(value.begin(), value.end())};
    const auto read = for_each_tlv(value, "the attribute", [&](const Tlv& tlv) {
        return tlv.type == TlvType::bier ? read_bier_tlv(tlv, attribute.tlvs.emplace_back()) : Result<>();
    });
    if (!read) return std::unexpected(read.error());
    return attribute;
}

BierAttribute BierAttribute::originate(const bier::Announcement& own) {
    Writer out;
    for (const bier::Advertisement& advertisement : own.advertisements) {
        Writer value;
        value.u8(advertisement.sub_domain.value).u16(advertisement.bfr_id.value).u8(0);
        for (const bier::Encapsulation& range : advertisement.encapsulations)
            write_encapsulation(value, range);
        Tlv{TlvType::bier, value.view()}.write(out);
    }
    return decode(out.view()).value_or(BierAttribute{});
}

bier::Announcement BierAttribute::announcement(const IpPrefix& prefix) const {
    bier::Announcement announcement{prefix};
    announcement.advertisements.reserve(tlvs.size());
    for (const BierTlv& tlv : tlvs) {
        bier::Advertisement advertisement{tlv.sub_domain, tlv.bfr_id};
        for (const EncapsulationTlv& encapsulation : tlv.encapsulations) {
            advertisement.encapsulations.push_back(encapsulation.range);
            advertisement.range_owners.push_back(tlv.bfr_nbr(encapsulation, prefix));
        }
        if (!prefix.is_host()) {
            advertisement.ignored = {bier::Fault::not_a_host_prefix,
                                     "the prefix is not a host address (RFC 9793 §3)"};
        }
        announcement.advertisements.push_back(std::move(advertisement));
    }
    return announcement;
}

}  // namespace bierd::bgp
