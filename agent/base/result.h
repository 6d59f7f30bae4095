#pragma once

#include <expected>
#include <string>
#include <string_view>

#include "base/format.h"

namespace bierd {

template <class Reason>
struct ErrorOf {
    Reason reason;        ///< Under which the error is counted.
    std::string message;  ///< For people: the cause and the place.
};

/// Its reason is a kebab-case literal. Code that tells reasons apart should have an enum of them instead.
using Error = ErrorOf<std::string_view>;

template <class T = void>
using Result = std::expected<T, Error>;

template <class... Args>
std::unexpected<Error> fail(std::string_view reason, fmt::format_string<Args...> text, Args&&... args) {
    return std::unexpected(Error{reason, fmt::format(text, std::forward<Args>(args)...)});
}

template <class Reason, class... Args>
    requires std::is_enum_v<Reason>
std::unexpected<ErrorOf<Reason>> fail(Reason reason, fmt::format_string<Args...> text, Args&&... args) {
    return std::unexpected(ErrorOf<Reason>{reason, fmt::format(text, std::forward<Args>(args)...)});
}

}  // namespace bierd
