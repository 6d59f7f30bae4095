// Type, length and value of one byte each, at every depth.
#pragma once

#include <optional>
#include <vector>

#include "isis/types.h"

namespace bierd::isis {

namespace tlv {
inline constexpr uint8_t area_addresses = 1;
inline constexpr uint8_t narrow_is_reach = 2;
inline constexpr uint8_t lan_neighbors = 6;
inline constexpr uint8_t padding = 8;
inline constexpr uint8_t lsp_entries = 9;
inline constexpr uint8_t authentication = 10;
inline constexpr uint8_t purge_originator = 13;
inline constexpr uint8_t is_reach = 22;
inline constexpr uint8_t protocols = 129;
inline constexpr uint8_t ipv4_addresses = 132;
inline constexpr uint8_t ipv4_reach = 135;
inline constexpr uint8_t hostname = 137;
inline constexpr uint8_t mt_is_reach = 222;
inline constexpr uint8_t topologies = 229;
inline constexpr uint8_t ipv6_addresses = 232;
inline constexpr uint8_t mt_ipv4_reach = 235;
inline constexpr uint8_t ipv6_reach = 236;
inline constexpr uint8_t mt_ipv6_reach = 237;
inline constexpr uint8_t three_way = 240;
}  // namespace tlv

inline constexpr size_t tlv_header_size = 2;
inline constexpr size_t longest_tlv_value = 255;

struct Tlv {
    uint8_t type = 0;
    ByteView value;
};

/// Nothing if the last one is cut short.
std::optional<std::vector<Tlv>> split_tlvs(ByteView bytes);
void write_tlv(Writer& out, uint8_t type, ByteView value);

/// One element of a TLV that holds a list.
struct TlvItem {
    uint8_t type = 0;
    Bytes value;
    MtId mt_id = standard_topology;  ///< Any other opens the TLV (RFC 5120 §7).
};

/// Puts successive items of one kind into one TLV, for as long as they fit.
class TlvPacker {
public:
    void add(const TlvItem& item);
    size_t size_with(const TlvItem& item) const;
    ByteView view() const { return out_.view(); }

private:
    bool continues(const TlvItem& item) const;

    Writer out_;
    size_t open_at_ = 0;
    uint8_t open_type_ = 0;
    MtId open_mt_id_ = standard_topology;
};

}  // namespace bierd::isis
