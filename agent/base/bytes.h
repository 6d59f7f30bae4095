// Big-endian reading and writing. Untrusted bytes are read only through Reader.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bierd {

using Bytes = std::vector<uint8_t>;
using ByteView = std::span<const uint8_t>;

std::string to_hex(ByteView bytes);

inline ByteView bytes_of(std::string_view text) {
    return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}

/// A read past the end yields zeros or nothing, and turns ok() false for good. So a decoder reads a whole
/// structure and then checks once. A failed reader is empty, which ends every `while (!empty())`.
class Reader {
public:
    explicit Reader(ByteView bytes) : rest_(bytes) {}

    uint8_t u8() { return number(1); }
    uint16_t u16() { return number(2); }
    uint32_t u24() { return number(3); }
    uint32_t u32() { return number(4); }
    uint64_t u64() { return number(8); }

    ByteView bytes(size_t count) {
        if (count > rest_.size()) {
            ok_ = false;
            rest_ = {};
            return {};
        }
        const ByteView taken = rest_.first(count);
        rest_ = rest_.subspan(count);
        return taken;
    }

    /// A reader for the next `count` bytes. If they are missing, both readers fail.
    Reader sub(size_t count) {
        Reader part(bytes(count));
        part.ok_ = ok_;
        return part;
    }

    void skip(size_t count) { bytes(count); }
    ByteView rest() { return bytes(rest_.size()); }

    [[nodiscard]] bool ok() const { return ok_; }
    [[nodiscard]] bool empty() const { return rest_.empty(); }
    [[nodiscard]] size_t remaining() const { return rest_.size(); }

private:
    uint64_t number(size_t size) {
        uint64_t value = 0;
        for (const uint8_t byte : bytes(size)) value = value << 8 | byte;
        return value;
    }

    ByteView rest_;
    bool ok_ = true;
};

class Writer {
public:
    Writer& u8(uint8_t value) { return number(value, 1); }
    Writer& u16(uint16_t value) { return number(value, 2); }
    Writer& u24(uint32_t value) { return number(value, 3); }
    Writer& u32(uint32_t value) { return number(value, 4); }
    Writer& u64(uint64_t value) { return number(value, 8); }
    Writer& bytes(ByteView bytes);
    Writer& zeros(size_t count);
    Writer& pad_to(size_t multiple) { return zeros((multiple - size() % multiple) % multiple); }

    /// For lengths and checksums, which are known only afterwards.
    void set_u8(size_t offset, uint8_t value) { bytes_.at(offset) = value; }
    void set_u16(size_t offset, uint16_t value) {
        set_u8(offset, value >> 8);
        set_u8(offset + 1, value);
    }

    size_t size() const { return bytes_.size(); }
    ByteView view() const { return bytes_; }
    Bytes take() { return std::move(bytes_); }

private:
    Writer& number(uint64_t value, size_t size);

    Bytes bytes_;
};

}  // namespace bierd
