#include "base/checksum.h"
#include "fuzz/igmp/membership.h"

using namespace bierd;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    Bytes packet(data, data + size);
    std::ignore = edge::igmp::decode(packet);
    const size_t header = packet.empty() ? 0 : 4 * (packet[0] & 0xf);
    if (header >= 20 && header <= size) {
        packet[2] = size >> 8;
        packet[3] = size;
        edge::repair_checksum(packet, 10, [&] { return internet_checksum(ByteView(packet).first(header)); });
        edge::repair_checksum(packet, header + 2,
                              [&] { return internet_checksum(ByteView(packet).subspan(header)); });
    }
    edge::fuzz_membership(Family::ipv4, packet);
    return 0;
}
