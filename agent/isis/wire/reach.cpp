#include "isis/wire/reach.h"

#include <algorithm>
#include <utility>

#include "isis/wire/prefix_sub_tlvs.h"

namespace bierd::isis {

namespace {

constexpr uint8_t down_bit = 0x80;
constexpr uint8_t ipv4_sub_tlvs_bit = 0x40;
constexpr uint8_t ipv4_length_mask = 0x3f;
constexpr uint8_t ipv6_external_bit = 0x40;
constexpr uint8_t ipv6_sub_tlvs_bit = 0x20;

size_t packed_size(uint8_t prefix_length) {
    return (prefix_length + 7) / 8;
}

std::optional<IsReach> read_is_reach(Reader& in) {
    const IsReach reach{.neighbor = NodeId::read(in), .metric = in.u24()};
    in.skip(in.u8());
    return in.ok() ? std::optional(reach) : std::nullopt;
}

std::optional<IpReach> read_ip_reach(Reader& in, Family family) {
    const bool v4 = family == Family::ipv4;
    IpReach reach{.metric = in.u32()};
    const uint8_t control = in.u8();
    const uint8_t length = v4 ? control & ipv4_length_mask : in.u8();
    if (length > 8 * address_size(family)) return std::nullopt;
    reach.prefix = IpPrefix{{family, in.bytes(packed_size(length))}, length}.network();
    reach.down = (control & down_bit) != 0;
    reach.external = !v4 && (control & ipv6_external_bit) != 0;
    if ((control & (v4 ? ipv4_sub_tlvs_bit : ipv6_sub_tlvs_bit)) != 0) {
        const ByteView sub_tlvs = in.bytes(in.u8());
        reach.sub_tlvs.assign(sub_tlvs.begin(), sub_tlvs.end());
    }
    return in.ok() ? std::optional(std::move(reach)) : std::nullopt;
}

/// Appends all entries of a TLV, or none.
template <class Reach, class ReadOne>
bool read_entries(const Tlv& tlv, bool has_mt_id, std::vector<Reach>& entries, ReadOne read_one) {
    Reader in(tlv.value);
    const MtId mt_id = has_mt_id ? in.u16() & highest_mt_id : standard_topology;
    if (has_mt_id && mt_id == standard_topology) return false;  // RFC 5120 §7.2 to §7.4
    const size_t before = entries.size();
    while (!in.empty()) {
        auto entry = read_one(in);
        if (!entry) {
            entries.resize(before);
            return false;
        }
        entry->mt_id = mt_id;
        entries.push_back(std::move(*entry));
    }
    return true;
}

bool read_content_tlv(const Tlv& tlv, LspContent& content) {
    const auto read_prefixes = [&](Family family, bool has_mt_id) {
        return read_entries(tlv, has_mt_id, content.prefixes,
                            [&](Reader& in) { return read_ip_reach(in, family); });
    };
    switch (tlv.type) {
        case tlv::is_reach: return read_entries(tlv, false, content.neighbors, read_is_reach);
        case tlv::mt_is_reach: return read_entries(tlv, true, content.neighbors, read_is_reach);
        case tlv::ipv4_reach: return read_prefixes(Family::ipv4, false);
        case tlv::mt_ipv4_reach: return read_prefixes(Family::ipv4, true);
        case tlv::ipv6_reach: return read_prefixes(Family::ipv6, false);
        case tlv::mt_ipv6_reach: return read_prefixes(Family::ipv6, true);
        case tlv::hostname: content.hostname.assign(tlv.value.begin(), tlv.value.end()); return true;
        case tlv::narrow_is_reach: content.has_narrow_metrics = true; return true;
        default: return content.traits.read(tlv);
    }
}

bool has_a_tlv_for_each(const std::vector<IpReach>& prefixes, const Pdu& lsp) {
    constexpr std::array types{tlv::ipv4_reach, tlv::mt_ipv4_reach, tlv::ipv6_reach, tlv::mt_ipv6_reach};
    const auto holds_prefixes = [&](const Tlv& tlv) { return std::ranges::count(types, tlv.type) > 0; };
    const auto could_share = [](const IpReach& a, const IpReach& b) {
        return a.mt_id == b.mt_id && a.prefix.family() == b.prefix.family();
    };
    return std::cmp_equal(std::ranges::count_if(lsp.tlvs, holds_prefixes), prefixes.size()) &&
           std::ranges::adjacent_find(prefixes, could_share) != prefixes.end();
}

}  // namespace

size_t IpReach::room_for_sub_tlvs() const {
    const size_t fixed = sizeof metric + (prefix.address.is_v4() ? 1 : 2) + packed_size(prefix.length) + 1;
    return longest_tlv_value - (mt_id == standard_topology ? 0 : sizeof mt_id) - fixed;
}

LspContent decode_content(const Pdu& lsp, const bier::CodePoints& code_points, std::vector<Error>& faults) {
    LspContent content;
    for (const Tlv& tlv : lsp.tlvs) {
        if (!read_content_tlv(tlv, content))
            faults.push_back({"malformed-tlv", fmt::format("TLV {} is malformed", tlv.type)});
    }
    for (IpReach& reach : content.prefixes) read_sub_tlvs(reach, code_points, faults);
    content.has_a_tlv_for_each_prefix = has_a_tlv_for_each(content.prefixes, lsp);
    return content;
}

TlvItem to_item(const IsReach& reach) {
    Writer out;
    reach.neighbor.write(out);
    out.u24(reach.metric).u8(0);
    return {reach.mt_id == standard_topology ? tlv::is_reach : tlv::mt_is_reach, out.take(), reach.mt_id};
}

TlvItem to_item(const IpReach& reach) {
    const bool standard = reach.mt_id == standard_topology;
    const bool has_sub_tlvs = !reach.sub_tlvs.empty();
    const uint8_t down = reach.down ? down_bit : 0;
    uint8_t type = 0;
    Writer out;
    out.u32(reach.metric);
    if (reach.prefix.address.is_v4()) {
        type = standard ? tlv::ipv4_reach : tlv::mt_ipv4_reach;
        out.u8(down | (has_sub_tlvs ? ipv4_sub_tlvs_bit : 0) | reach.prefix.length);
    } else {
        type = standard ? tlv::ipv6_reach : tlv::mt_ipv6_reach;
        out.u8(down | (reach.external ? ipv6_external_bit : 0) | (has_sub_tlvs ? ipv6_sub_tlvs_bit : 0));
        out.u8(reach.prefix.length);
    }
    out.bytes(reach.prefix.address.bytes().first(packed_size(reach.prefix.length)));
    if (has_sub_tlvs) out.u8(reach.sub_tlvs.size()).bytes(reach.sub_tlvs);
    return {type, out.take(), reach.mt_id};
}

}  // namespace bierd::isis
