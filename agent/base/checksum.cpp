#include "base/checksum.h"

#include <utility>

namespace bierd {
namespace {

std::pair<int64_t, int64_t> fletcher_sums(ByteView bytes) {
    int64_t c0 = 0;
    int64_t c1 = 0;
    for (const uint8_t byte : bytes) {
        c0 += byte;
        c1 += c0;
    }
    return {c0 % 255, c1 % 255};
}

}  // namespace

uint16_t internet_checksum(ByteView bytes) {
    uint64_t sum = 0;
    for (size_t i = 0; i < bytes.size(); ++i) sum += i % 2 == 0 ? bytes[i] << 8 : bytes[i];
    while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
    return ~sum;
}

uint16_t internet_checksum(const IpAddress& source, const IpAddress& destination, uint8_t protocol,
                           ByteView payload) {
    Writer all;
    all.bytes(source.bytes()).bytes(destination.bytes()).u32(payload.size()).u32(protocol).bytes(payload);
    return internet_checksum(all.view());
}

uint16_t fletcher_checksum(ByteView bytes, size_t offset) {
    Bytes zeroed(bytes.begin(), bytes.end());
    zeroed.at(offset) = zeroed.at(offset + 1) = 0;
    const auto [c0, c1] = fletcher_sums(zeroed);
    // The two bytes bring both sums to zero, and neither may itself be zero.
    const auto nonzero = [](int64_t value) { return 255 - (255 - value % 255) % 255; };
    const auto after = static_cast<int64_t>(bytes.size() - offset - 1);
    const int64_t x = nonzero(after * c0 - c1);
    return x << 8 | nonzero(-c0 - x);
}

bool fletcher_checksum_is_valid(ByteView bytes) {
    const auto [c0, c1] = fletcher_sums(bytes);
    return c0 == 0 && c1 == 0;
}

}  // namespace bierd
