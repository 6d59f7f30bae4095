#pragma once

#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bierd {

/// Text from a user or a peer, made safe for a terminal: control characters and bytes that are not UTF-8
/// become \xNN.
std::string printable(std::string_view text);

/// The length of the UTF-8 character that `text` starts with, or 0 if it starts with none.
size_t utf8_length(std::string_view text);

std::string lower_case(std::string_view text);
std::string upper_case(std::string_view text);

/// Nothing unless the whole of `text` is a number that fits the type.
template <class Number>
std::optional<Number> parse_number(std::string_view text, int base = 10) {
    Number number{};
    const auto [end, error] = std::from_chars(text.begin(), text.end(), number, base);
    if (error != std::errc() || end != text.end()) return std::nullopt;
    return number;
}

template <class Range, class Describe>
std::string join(const Range& items, std::string_view separator, Describe describe) {
    std::string text;
    bool first = true;
    for (const auto& item : items) {
        if (!first) text += separator;
        first = false;
        text += describe(item);
    }
    return text;
}

template <class Range>
std::string join(const Range& items, std::string_view separator) {
    return join(items, separator, [](const auto& item) { return item; });
}

/// "a, b and 3 more"
std::string join_first(const std::vector<std::string>& items, size_t most);

template <class Range, class Describe>
std::vector<std::string> texts_of(const Range& items, Describe describe) {
    std::vector<std::string> texts;
    texts.reserve(items.size());
    for (const auto& item : items) texts.push_back(describe(item));
    return texts;
}

template <class Range>
std::vector<std::string> texts_of(const Range& items) {
    return texts_of(items, [](const auto& item) { return to_string(item); });
}

}  // namespace bierd
