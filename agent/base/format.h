// Lets fmt print every type of ours that has a to_string().
#pragma once

#include <fmt/format.h>

#include <concepts>
#include <string>
#include <string_view>

namespace bierd {

namespace text_lookup {

// Ties with generic templates such as fmt's own, so that only an overload written for the type is found.
template <class T>
void to_string(const T&) = delete;

template <class T>
concept HasText = requires(const T& value) {
    { to_string(value) } -> std::same_as<std::string>;
};

}  // namespace text_lookup

using text_lookup::HasText;

}  // namespace bierd

template <bierd::HasText T>
struct fmt::formatter<T, char> : fmt::formatter<std::string_view> {
    template <class Context>
    auto format(const T& value, Context& context) const {
        return fmt::formatter<std::string_view>::format(to_string(value), context);
    }
};
