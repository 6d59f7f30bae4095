// A lab is built in many steps, and the answer to any that fails is the same: undo all, and say why.
#pragma once

#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "base/result.h"

namespace bierd::lab {

class Failure : public std::runtime_error {
public:
    template <class... Args>
    explicit Failure(fmt::format_string<Args...> text, Args&&... args)
        : std::runtime_error(fmt::format(text, std::forward<Args>(args)...)) {}
};

/// The user's own mistake, in a file or on the command line.
class BadInput : public Failure {
public:
    using Failure::Failure;
};

/// Passes on the result of a system call, or throws "cannot WHAT OBJECT: " and the text of errno.
template <class Number>
Number must(Number result, std::string_view what, std::string_view object = {}) {
    if (result >= 0) return result;
    throw Failure("cannot {}{}{}: {}", what, object.empty() ? "" : " ", object, std::strerror(errno));
}

template <class T>
T must(Result<T> result) {
    if (!result) throw Failure("{}", result.error().message);
    if constexpr (!std::is_void_v<T>) return std::move(*result);
}

}  // namespace bierd::lab
