#include "bgp/wire/as_path.h"

#include <algorithm>

#include "base/text.h"

namespace bierd::bgp {
namespace {

constexpr uint8_t as_set = 1;
constexpr uint8_t as_sequence = 2;
constexpr uint8_t as_confed_sequence = 3;
constexpr uint8_t as_confed_set = 4;

template <class Predicate>
bool any_member(const AsPath& path, Predicate predicate) {
    return std::ranges::any_of(path.segments, [&](const AsPath::Segment& segment) {
        return std::ranges::any_of(segment.members, predicate);
    });
}

std::optional<AsPath> read_segments(ByteView value, bool four_octets, bool skip_confederations) {
    AsPath path;
    for (Reader in(value); !in.empty();) {
        const uint8_t type = in.u8();
        AsPath::Segment segment{type == as_set, std::vector<uint32_t>(in.u8())};
        for (uint32_t& member : segment.members) member = four_octets ? in.u32() : in.u16();
        if (!in.ok() || segment.members.empty()) return std::nullopt;
        if (skip_confederations && (type == as_confed_sequence || type == as_confed_set)) continue;
        if (type != as_set && type != as_sequence) return std::nullopt;
        path.segments.push_back(std::move(segment));
    }
    if (path.contains(0)) return std::nullopt;  // Reserved, and neighbor_as() counts on that.
    return path;
}

}  // namespace

std::optional<AsPath> AsPath::decode(ByteView value, bool four_octets) {
    return read_segments(value, four_octets, false);
}

std::optional<AsPath> AsPath::decode_as4_path(ByteView value) {
    return read_segments(value, true, true);
}

Bytes AsPath::encode(bool four_octets) const {
    Writer out;
    for (const Segment& segment : segments) {
        out.u8(segment.is_set ? as_set : as_sequence).u8(segment.members.size());
        for (const uint32_t as : segment.members) four_octets ? out.u32(as) : out.u16(two_octet_as(as));
    }
    return out.take();
}

size_t AsPath::length() const {
    size_t length = 0;
    for (const Segment& segment : segments) length += segment.is_set ? 1 : segment.members.size();
    return length;
}

uint32_t AsPath::neighbor_as() const {
    return segments.empty() || segments.front().is_set ? 0 : segments.front().members.front();
}

bool AsPath::contains(uint32_t as) const {
    return any_member(*this, [as](uint32_t member) { return member == as; });
}

bool AsPath::is_within(uint32_t as) const {
    return !any_member(*this, [as](uint32_t member) { return member != as; });
}

bool AsPath::needs_four_octets() const {
    return any_member(*this, [](uint32_t member) { return member > UINT16_MAX; });
}

void AsPath::prepend(uint32_t as) {
    if (segments.empty() || segments.front().is_set || segments.front().members.size() == UINT8_MAX) {
        segments.emplace(segments.begin());
    }
    auto& members = segments.front().members;
    members.insert(members.begin(), as);
}

void AsPath::restore(const AsPath& as4_path) {
    if (length() < as4_path.length()) return;
    for (size_t surplus = as4_path.length(); surplus > 0; --surplus) {
        Segment& last = segments.back();
        last.members.pop_back();
        if (last.is_set || last.members.empty()) segments.pop_back();
    }
    segments.insert(segments.end(), as4_path.segments.begin(), as4_path.segments.end());
}

std::string to_string(const AsPath& path) {
    return join(path.segments, " ", [](const AsPath::Segment& segment) {
        const std::string members =
            join(segment.members, " ", [](uint32_t as) { return std::to_string(as); });
        return segment.is_set ? "{" + members + "}" : members;
    });
}

}  // namespace bierd::bgp
