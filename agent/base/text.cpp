#include "base/text.h"

#include <bit>
#include <cctype>
#include <cstdint>
#include <span>

#include "base/format.h"

namespace bierd {

size_t utf8_length(std::string_view text) {
    if (text.empty()) return 0;
    const auto lead = static_cast<uint8_t>(text[0]);
    const size_t length = std::countl_one(lead);
    if (length == 0) return 1;
    if (length == 1 || length > 4 || length > text.size()) return 0;

    uint32_t code = lead & (0x7f >> length);
    for (const char c : text.substr(1, length - 1)) {
        if ((c & 0xc0) != 0x80) return 0;
        code = code << 6 | (c & 0x3f);
    }
    constexpr uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < lowest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

std::string printable(std::string_view text) {
    std::string safe;
    while (!text.empty()) {
        const size_t length = utf8_length(text);
        const auto lead = static_cast<uint8_t>(text[0]);
        const bool c1_control = length == 2 && lead == 0xc2 && static_cast<uint8_t>(text[1]) < 0xa0;
        const bool escape = length == 0 || lead < 0x20 || lead == 0x7f || c1_control;
        safe += escape ? fmt::format("\\x{:02x}", lead) : text.substr(0, length);
        text.remove_prefix(escape ? 1 : length);
    }
    return safe;
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    return lower;
}

std::string upper_case(std::string_view text) {
    std::string upper(text);
    for (char& c : upper) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
    return upper;
}

std::string join_first(const std::vector<std::string>& items, size_t most) {
    if (items.size() <= most) return join(items, ", ");
    return fmt::format("{} and {} more", join(std::span(items).first(most), ", "), items.size() - most);
}

}  // namespace bierd
