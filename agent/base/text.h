#pragma once

#include <string>
#include <string_view>

namespace bierd {

/// Text from a user or a peer, made safe for a terminal: control characters and bytes that are not UTF-8
/// become \xNN.
std::string printable(std::string_view text);

/// The length of the UTF-8 character that `text` starts with, or 0 if it starts with none.
size_t utf8_length(std::string_view text);

std::string lower_case(std::string_view text);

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

}  // namespace bierd
