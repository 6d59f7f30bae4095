// Shorthand for writing expected values in tests.
#pragma once

#include <string_view>

#include "base/address.h"
#include "base/bytes.h"

namespace bierd::test {

/// "003e8140 50312345" as bytes. White space is skipped.
Bytes hex(std::string_view text);

inline IpAddress ip(std::string_view text) {
    return IpAddress::parse(text).value();
}

inline IpPrefix prefix(std::string_view text) {
    return IpPrefix::parse(text).value();
}

}  // namespace bierd::test
