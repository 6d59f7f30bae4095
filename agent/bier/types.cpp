#include "bier/types.h"

#include <algorithm>

#include "base/text.h"

namespace bierd::bier {
namespace {

std::optional<uint16_t> parse_id(std::string_view text) {
    while (text.starts_with(' ')) text.remove_prefix(1);
    while (text.ends_with(' ')) text.remove_suffix(1);
    const auto id = parse_number<uint16_t>(text);
    return id != 0 ? id : std::nullopt;
}

}  // namespace

std::optional<Bsl> Bsl::of_bits(unsigned bits) {
    for (Bsl bsl{1}; bsl.is_legal(); ++bsl.code) {
        if (bsl.bits() == bits) return bsl;
    }
    return std::nullopt;
}

std::string to_string(Bsl bsl) {
    return bsl.is_legal() ? std::to_string(bsl.bits()) : fmt::format("code {}", bsl.code);
}

std::string to_string(EncapsulationType type) {
    return type == EncapsulationType::mpls ? "mpls" : "non-mpls";
}

std::string to_string(Protocol protocol) {
    switch (protocol) {
        case Protocol::ospfv2: return "ospfv2";
        case Protocol::ospfv3: return "ospfv3";
        case Protocol::isis: return "isis";
        case Protocol::bgp: return "bgp";
        case Protocol::static_underlay: break;
    }
    return "static";
}

std::string format_ids(const std::vector<BfrId>& ids) {
    std::string text;
    for (size_t first = 0, last = 0; first < ids.size(); first = ++last) {
        while (last + 1 < ids.size() && ids[last + 1].value == ids[last].value + 1) ++last;
        if (first > 0) text += ", ";
        text += first == last ? to_string(ids[first]) : fmt::format("{}-{}", ids[first], ids[last]);
    }
    return text;
}

std::optional<std::vector<BfrId>> parse_ids(std::string_view text) {
    std::vector<std::pair<unsigned, unsigned>> ranges;
    for (size_t start = 0; start <= text.size();) {
        const std::string_view item = text.substr(start, text.find(',', start) - start);
        start += item.size() + 1;
        const size_t dash = item.find('-');
        const auto first = parse_id(item.substr(0, dash));
        const auto last = dash == std::string_view::npos ? first : parse_id(item.substr(dash + 1));
        if (!first || !last || *last < *first) return std::nullopt;
        ranges.emplace_back(*first, *last);
    }
    std::ranges::sort(ranges);
    std::vector<BfrId> ids;
    unsigned next = 1;
    for (const auto& [first, last] : ranges) {
        for (next = std::max(next, first); next <= last; ++next) ids.emplace_back(next);
    }
    return ids;
}

}  // namespace bierd::bier
