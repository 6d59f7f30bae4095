// Catch2 is version 2 in Debian 12, and version 3 in later distributions.
#pragma once

#if __has_include(<catch2/catch_all.hpp>)
#include <catch2/catch_all.hpp>
#else
#include <catch2/catch.hpp>
#endif

#include "base/format.h"

template <bierd::HasText T>
struct Catch::StringMaker<T> {
    static std::string convert(const T& value) { return to_string(value); }
};
