#pragma once

#include <expected>
#include <string>
#include <string_view>

#include "base/format.h"

namespace bierd {

struct Error {
    std::string_view reason;  ///< A kebab-case literal: the name under which the error is counted.
    std::string message;      ///< For people: the cause and the place.
};

template <class T = void>
using Result = std::expected<T, Error>;

template <class... Args>
std::unexpected<Error> fail(std::string_view reason, fmt::format_string<Args...> text, Args&&... args) {
    return std::unexpected(Error{reason, fmt::format(text, std::forward<Args>(args)...)});
}

}  // namespace bierd
