#pragma once

#include <compare>
#include <string>

namespace bierd {

/// A number that cannot be mixed up with a number of another kind.
template <class Tag, class Number>
struct Id {
    Number value{};

    constexpr Id() = default;
    constexpr explicit Id(Number number) : value(number) {}
    constexpr auto operator<=>(const Id&) const = default;
    friend std::string to_string(Id id) { return std::to_string(id.value); }
};

}  // namespace bierd
