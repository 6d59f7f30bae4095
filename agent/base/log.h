// Logging to standard error. Each call site is rate-limited by itself, and control characters are escaped.
#pragma once

#include <string_view>

#include "base/format.h"

namespace bierd::log {

enum class Level { debug, info, warning, error, off };

/// Takes a level by its name. False if there is none such.
bool set_level(std::string_view name);
void write(Level level, fmt::string_view text, fmt::format_args args);

template <class... Args>
void debug(fmt::format_string<const Args&...> text, const Args&... args) {
    write(Level::debug, text, fmt::make_format_args(args...));
}

template <class... Args>
void info(fmt::format_string<const Args&...> text, const Args&... args) {
    write(Level::info, text, fmt::make_format_args(args...));
}

template <class... Args>
void warning(fmt::format_string<const Args&...> text, const Args&... args) {
    write(Level::warning, text, fmt::make_format_args(args...));
}

template <class... Args>
void error(fmt::format_string<const Args&...> text, const Args&... args) {
    write(Level::error, text, fmt::make_format_args(args...));
}

}  // namespace bierd::log
