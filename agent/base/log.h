// Logging to standard error. Each call site is rate-limited by itself, and control characters are escaped.
#pragma once

#include <source_location>
#include <string_view>

#include "base/format.h"

namespace bierd::log {

enum class Level { debug, info, warning, error, off };

/// A format string, checked when it is compiled, and the place where it stands.
template <class... Args>
struct PlacedText {
    template <size_t Size>
    consteval PlacedText(const char (&literal)[Size],  // NOLINT(*-explicit-*): made from a literal
                         std::source_location caller = std::source_location::current())
        : text(literal), site(caller) {}

    fmt::format_string<const Args&...> text;
    std::source_location site;
};

template <class... Args>
using Text = std::type_identity_t<PlacedText<Args...>>;

/// Takes a level by its name. False if there is none such.
bool set_level(std::string_view name);
void write(Level level, std::source_location site, fmt::string_view text, fmt::format_args args);

template <class... Args>
void debug(Text<Args...> line, const Args&... args) {
    write(Level::debug, line.site, line.text, fmt::make_format_args(args...));
}

template <class... Args>
void info(Text<Args...> line, const Args&... args) {
    write(Level::info, line.site, line.text, fmt::make_format_args(args...));
}

template <class... Args>
void warning(Text<Args...> line, const Args&... args) {
    write(Level::warning, line.site, line.text, fmt::make_format_args(args...));
}

template <class... Args>
void error(Text<Args...> line, const Args&... args) {
    write(Level::error, line.site, line.text, fmt::make_format_args(args...));
}

}  // namespace bierd::log
