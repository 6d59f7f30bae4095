#include "base/bytes.h"

#include "base/format.h"

namespace bierd {

std::string to_hex(ByteView bytes) {
    std::string text;
    for (const uint8_t byte : bytes) text += fmt::format("{:02x}", byte);
    return text;
}

Writer& Writer::bytes(ByteView bytes) {
    bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
    return *this;
}

Writer& Writer::zeros(size_t count) {
    bytes_.resize(bytes_.size() + count);
    return *this;
}

Writer& Writer::number(uint64_t value, size_t size) {
    while (size-- > 0) bytes_.push_back(static_cast<uint8_t>(value >> (8 * size)));
    return *this;
}

}  // namespace bierd
