#include "base/checksum.h"
#include "fuzz/igmp/membership.h"

using namespace bierd;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    Bytes packet(data, data + size);
    std::ignore = edge::mld::decode(packet);
    if (size > 41) {
        packet[4] = (size - 40) >> 8;
        packet[5] = size - 40;
        const size_t header = packet[6] == 0 ? 48 + 8 * packet[41] : 40;
        const ByteView bytes(packet);
        edge::repair_checksum(packet, header + 2, [&] {
            return internet_checksum({Family::ipv6, bytes.subspan(8)}, {Family::ipv6, bytes.subspan(24)}, 58,
                                     bytes.subspan(header));
        });
    }
    edge::fuzz_membership(Family::ipv6, packet);
    return 0;
}
