#include "support/hex.h"

#include <cctype>
#include <stdexcept>
#include <string>

namespace bierd::test {

Bytes hex(std::string_view text) {
    std::string digits;
    for (const char c : text) {
        if (std::isspace(static_cast<unsigned char>(c)) == 0) digits += c;
    }
    if (digits.size() % 2 != 0) throw std::invalid_argument("odd number of hex digits");
    Bytes bytes;
    for (size_t i = 0; i < digits.size(); i += 2)
        bytes.push_back(std::stoi(digits.substr(i, 2), nullptr, 16));
    return bytes;
}

}  // namespace bierd::test
