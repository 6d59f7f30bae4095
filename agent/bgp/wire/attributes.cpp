#include "bgp/wire/attributes.h"

#include <utility>

namespace bierd::bgp {

bool Attributes::has(Community community) const {
    const auto communities = others.find(AttributeType::communities);
    if (communities == others.end()) return false;
    for (Reader in(communities->second.value); !in.empty();) {
        if (in.u32() == std::to_underlying(community)) return true;
    }
    return false;
}

Bytes Attributes::encode(bool four_octet_as, const std::optional<IpAddress>& next_hop) const {
    using Type = AttributeType;
    const auto number = [](uint32_t value) { return Writer().u32(value).take(); };
    const auto transitive = [](bool partial) -> uint8_t {
        return optional_transitive | (partial ? partial_flag : 0);
    };

    RawAttributes all = others;
    all[Type::origin] = {well_known, {std::to_underlying(origin)}};
    all[Type::as_path] = {well_known, as_path.encode(four_octet_as)};
    if (next_hop) all[Type::next_hop] = {well_known, number(next_hop->to_u32())};
    if (med) all[Type::med] = {optional_non_transitive, number(*med)};
    if (local_pref) all[Type::local_pref] = {well_known, number(*local_pref)};
    if (originator) all[Type::originator_id] = {optional_non_transitive, number(originator->value)};
    if (!cluster_list.empty()) {
        Writer list;
        for (const RouterId cluster : cluster_list) list.u32(cluster.value);
        all[Type::cluster_list] = {optional_non_transitive, list.take()};
    }
    if (bier) all[Type::bier] = {transitive(bier->partial), bier->value};

    // RFC 6793 §4.2.2
    if (!four_octet_as && as_path.needs_four_octets()) {
        all[Type::as4_path] = {optional_transitive, as_path.encode(true)};
    }
    if (aggregator) {
        const Bytes wide = Writer().u32(aggregator->as).u32(aggregator->id.value).take();
        const Bytes narrow = Writer().u16(two_octet_as(aggregator->as)).u32(aggregator->id.value).take();
        all[Type::aggregator] = {transitive(aggregator->partial), four_octet_as ? wide : narrow};
        if (!four_octet_as && aggregator->as > UINT16_MAX)
            all[Type::as4_aggregator] = {optional_transitive, wide};
    }

    Writer out;
    for (const auto& [type, attribute] : all) write_attribute(out, type, attribute.flags, attribute.value);
    return out.take();
}

void write_attribute(Writer& out, AttributeType type, uint8_t flags, ByteView value) {
    const bool extended = value.size() > UINT8_MAX;
    out.u8(flags | (extended ? extended_length_flag : 0)).u8(std::to_underlying(type));
    (extended ? out.u16(value.size()) : out.u8(value.size())).bytes(value);
}

}  // namespace bierd::bgp
