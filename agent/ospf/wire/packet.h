// OSPF packets, in terms that both versions share (RFC 2328 appendix A.3, RFC 5340 appendix A.3).
#pragma once

#include "base/result.h"
#include "ospf/settings.h"
#include "ospf/wire/lsa.h"

namespace bierd::ospf {

inline constexpr uint8_t ip_protocol = 89;
/// Both headers are alike up to and including the instance ID (RFC 6549 §2).
inline constexpr size_t common_header_size = 15;
inline constexpr size_t packet_checksum_offset = 12;
inline constexpr uint32_t option_external = 0x02;
inline constexpr uint32_t option_nssa = 0x08;

enum class PacketType : uint8_t { hello = 1, description, request, update, acknowledgment };

struct Envelope {
    PacketType type = PacketType::hello;
    RouterId router;
    AreaId area;
    uint8_t instance_id = 0;
    ByteView body;
};

/// The cryptographic sequence number of a packet that has passed authentication.
struct Freshness {
    uint64_t sequence = 0;
    /// It must rise among packets of one type (RFC 7474, RFC 7166), and not merely never fall (RFC 2328 D.3).
    bool strict = false;
};

struct Hello {
    uint32_t link_id = 0;
    uint32_t network_mask = 0;
    uint32_t options = 0;
    uint8_t priority = 0;
    std::chrono::seconds hello_interval{};
    std::chrono::seconds dead_interval{};
    uint32_t dr = 0;  ///< As Version::designation() names routers.
    uint32_t bdr = 0;
    std::vector<RouterId> neighbors;
};

/// The fixed part of a Database Description packet.
struct Description {
    static constexpr uint8_t initial = 4;
    static constexpr uint8_t more = 2;
    static constexpr uint8_t master = 1;
    static constexpr uint8_t opening = initial | more | master;

    uint16_t mtu = 0;
    uint32_t options = 0;
    uint8_t flags = 0;
    uint32_t sequence = 0;

    bool has(uint8_t flag) const { return (flags & flag) == flag; }
    bool operator==(const Description&) const = default;
};

/// An LSA inside an update.
struct ReceivedLsa {
    LsaHeader header;
    ByteView body;
    bool checksum_is_valid = false;
};

/// Reads what both headers start with, and finds the body.
Result<Envelope> read_common_header(ByteView packet, uint8_t version, size_t header_size);
/// The checksum is left at zero.
Writer write_common_header(const Envelope& envelope, uint8_t version, size_t header_size);

std::vector<RouterId> read_router_ids(Reader& in);
void write_router_ids(Writer& out, const std::vector<RouterId>& routers);

Result<std::vector<LsaHeader>> read_lsa_headers(Reader& in, uint16_t type_mask);
Result<std::vector<ReceivedLsa>> read_update(ByteView body, uint16_t type_mask);

}  // namespace bierd::ospf
