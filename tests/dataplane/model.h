// RFC 8279 §6.5 and RFC 8296 in plain C++, bit by bit, from the bytes of a frame. It uses none of the agent's
// encoders.
#pragma once

#include "dataplane/bench.h"

namespace bierd::test {

struct Fields {
    uint32_t bift_id = 100;
    bool mpls = true;
    uint8_t ttl = 64;
    uint32_t entropy = 0;
    uint8_t proto = 4;
    unsigned bits = 256;
};

Bytes bier_bytes(const Fields& fields, const std::vector<unsigned>& positions, ByteView payload);
/// A frame for the router's port 0.
Bytes bier_frame(const Fields& fields, const std::vector<unsigned>& positions, ByteView payload);
Bytes ethernet(const MacAddress& to, const MacAddress& from, uint16_t ethertype, ByteView payload);
Bytes udp_in_ip(const IpAddress& source, const IpAddress& destination, uint8_t ttl, ByteView payload,
                uint16_t from_port = 7, uint16_t to_port = 7, bool with_checksum = true);
/// The frame that carries a BIER packet to a next hop, through its tunnel if it has one.
Frame copy_for(const bier::NextHop& hop, const IpAddress& own_prefix, ByteView packet);

/// Follows tables with one path for each entry, and no receivers.
class Model {
public:
    explicit Model(bier::Tables tables) : tables_(std::move(tables)) {}

    /// Sorted.
    std::vector<Frame> forward(ByteView frame);

    std::map<std::string, uint64_t> drops;

private:
    std::vector<Frame> replicate(const bier::Bifts& bifts, unsigned si, ByteView packet, bool mpls);

    bier::Tables tables_;
};

}  // namespace bierd::test
