#include "isis/types.h"

#include <algorithm>

#include "base/text.h"

namespace bierd::isis {

SystemId SystemId::read(Reader& in) {
    const uint64_t high = in.u16();
    return {high << 32 | in.u32()};
}

NodeId NodeId::read(Reader& in) {
    const SystemId system = SystemId::read(in);
    return of(system, in.u8());
}

bool share_an_area(const Areas& a, const Areas& b) {
    return std::ranges::find_first_of(a, b) != a.end();
}

std::optional<Net> Net::parse(std::string_view text) {
    Bytes bytes;
    while (text.size() >= 2) {
        const auto byte = parse_number<uint8_t>(text.substr(0, 2), 16);
        if (!byte) return std::nullopt;
        bytes.push_back(*byte);
        text.remove_prefix(2);
        if (text.size() > 1 && text.front() == '.') text.remove_prefix(1);
    }
    constexpr size_t after_area = 7;  // The system id, and a selector of zero.
    if (!text.empty() || bytes.size() <= after_area || bytes.size() > after_area + longest_area_address ||
        bytes.back() != 0) {
        return std::nullopt;
    }
    Reader in(bytes);
    const ByteView area = in.bytes(bytes.size() - after_area);
    return Net{{Bytes(area.begin(), area.end())}, SystemId::read(in)};
}

std::string to_string(Level level) {
    return to_string(only(level));
}

std::string to_string(Levels levels) {
    constexpr std::array names{"none", "1", "2", "1-2"};
    return names.at(static_cast<size_t>(levels));
}

std::string to_string(SystemId id) {
    return fmt::format("{:04x}.{:04x}.{:04x}", id.value >> 32, id.value >> 16 & 0xffff, id.value & 0xffff);
}

std::string to_string(NodeId id) {
    return fmt::format("{}.{:02x}", id.system(), id.value & 0xff);
}

std::string to_string(LspId id) {
    return fmt::format("{}-{:02x}", id.node(), id.fragment());
}

std::string to_string(const AreaAddress& area) {
    std::string text;
    for (size_t i = 0; i < area.bytes.size(); ++i) {
        text += fmt::format("{}{:02x}", i % 2 == 1 ? "." : "", area.bytes[i]);
    }
    return text;
}

std::string list_areas(const Areas& areas) {
    return join(areas, ", ", [](const AreaAddress& area) { return to_string(area); });
}

}  // namespace bierd::isis
