#include "isis/wire/prefix_sub_tlvs.h"

#include <algorithm>

#include "bier/range_word.h"

namespace bierd::isis {

namespace {

constexpr uint8_t prefix_flags_type = 4;
constexpr uint8_t readvertised_flag = 0x40;
constexpr uint8_t node_flag = 0x20;
constexpr size_t encapsulation_size = 4;

Bytes flags_sub_tlv(uint8_t flags) {
    return {prefix_flags_type, 1, flags};
}

// RFC 8401 §6.1, §6.2
std::optional<bier::Advertisement> read_bier_info(Reader in, const bier::CodePoints& code_points) {
    bier::Advertisement advertisement;
    advertisement.bar = in.u8();
    advertisement.ipa = in.u8();
    advertisement.sub_domain = bier::SubDomainId(in.u8());
    advertisement.bfr_id = bier::BfrId(in.u16());
    const auto tlvs = split_tlvs(in.rest());
    if (!in.ok() || !tlvs) return std::nullopt;

    for (const Tlv& tlv : *tlvs) {
        const bool mpls = tlv.type == code_points.mpls;
        if (!mpls && tlv.type != code_points.non_mpls) continue;
        if (tlv.value.size() != encapsulation_size) return std::nullopt;
        const auto type = mpls ? bier::EncapsulationType::mpls : bier::EncapsulationType::non_mpls;
        advertisement.encapsulations.push_back(bier::from_range_word(type, Reader(tlv.value).u32()));
    }
    return advertisement;
}

Bytes bier_info_sub_tlv(const bier::Advertisement& advertisement, const bier::CodePoints& code_points) {
    Writer info;
    info.u8(advertisement.bar).u8(advertisement.ipa).u8(advertisement.sub_domain.value);
    info.u16(advertisement.bfr_id.value);
    // MPLS goes first, because some routers read no further than the first.
    auto encapsulations = advertisement.encapsulations;
    std::ranges::stable_sort(encapsulations, {}, &bier::Encapsulation::type);
    for (const bier::Encapsulation& range : encapsulations) {
        info.u8(range.type == bier::EncapsulationType::mpls ? code_points.mpls : code_points.non_mpls);
        info.u8(encapsulation_size).u32(bier::to_range_word(range));
    }
    Writer out;
    write_tlv(out, code_points.bier, info.view());
    return out.take();
}

/// The R flag is allowed although §4.2 forbids it, since no prefix could be leaked otherwise (erratum 6418).
std::optional<bier::Ignored> fault_as_bfr_prefix(const IpReach& reach) {
    if (!reach.prefix.is_host())
        return {{bier::Fault::not_a_host_prefix, "it is not a host prefix (RFC 8401 §4.2)"}};
    if (reach.flags && !reach.flags->node)
        return {{bier::Fault::not_a_node_address, "the prefix's N flag is clear (RFC 8401 §4.2)"}};
    return std::nullopt;
}

}  // namespace

void read_sub_tlvs(IpReach& reach, const bier::CodePoints& code_points, std::vector<Error>& faults) {
    const auto tlvs = split_tlvs(reach.sub_tlvs);
    if (!tlvs) {
        faults.push_back({"malformed-sub-tlv", fmt::format("a sub-TLV of {} is cut short", reach.prefix)});
        reach.sub_tlvs.clear();
        return;
    }
    for (const Tlv& tlv : *tlvs) {
        if (tlv.type == code_points.bier) {
            if (auto advertisement = read_bier_info(Reader(tlv.value), code_points)) {
                reach.advertisements.push_back(std::move(*advertisement));
            } else {
                faults.push_back(
                    {"malformed-bier-info", fmt::format("BIER Info of {} is malformed", reach.prefix)});
            }
        } else if (tlv.type == prefix_flags_type) {
            const uint8_t flags = Reader(tlv.value).u8();  // Bits that are not sent are zero.
            reach.flags = {(flags & readvertised_flag) != 0, (flags & node_flag) != 0};
        }
    }
    for (bier::Advertisement& advertisement : reach.advertisements) {
        advertisement.mt_id = reach.mt_id;
        advertisement.ignored = fault_as_bfr_prefix(reach);
    }
}

std::vector<IpReach> bfr_prefix_entries(const bier::Announcement& announcement, uint32_t metric,
                                        const bier::CodePoints& code_points) {
    std::vector<IpReach> entries;
    for (const bier::Advertisement& advertisement : announcement.advertisements) {
        const Bytes info = bier_info_sub_tlv(advertisement, code_points);
        auto entry = std::ranges::find_if(entries, [&](const IpReach& reach) {
            return reach.mt_id == advertisement.mt_id &&
                   reach.sub_tlvs.size() + info.size() <= reach.room_for_sub_tlvs();
        });
        if (entry == entries.end()) {
            entry = entries.insert(entry, {.mt_id = advertisement.mt_id,
                                           .prefix = announcement.prefix,
                                           .metric = metric,
                                           .sub_tlvs = flags_sub_tlv(node_flag)});
        }
        entry->sub_tlvs.insert(entry->sub_tlvs.end(), info.begin(), info.end());
    }
    return entries;
}

Bytes readvertised_sub_tlvs(const IpReach& reach) {
    // BIER Info without flags vouches for a node address. With flags, it counts only if N says so.
    uint8_t flags = !reach.flags && !reach.advertisements.empty() ? node_flag : 0;
    Writer others;
    for (const Tlv& tlv : split_tlvs(reach.sub_tlvs).value_or(std::vector<Tlv>{})) {
        if (tlv.type == prefix_flags_type) {
            flags = Reader(tlv.value).u8();
        } else {
            write_tlv(others, tlv.type, tlv.value);
        }
    }
    Bytes all = Writer().bytes(flags_sub_tlv(flags | readvertised_flag)).bytes(others.view()).take();
    return all.size() <= reach.room_for_sub_tlvs() ? all : reach.sub_tlvs;
}

}  // namespace bierd::isis
