// The numbers in OSPFv2 packets and LSAs.
#pragma once

#include <cstdint>

namespace bierd::ospf::v2 {

inline constexpr uint32_t option_opaque = 0x40;

// RFC 2328 A.4.1 and RFC 5250 §3
inline constexpr uint16_t router_lsa = 1;
inline constexpr uint16_t network_lsa = 2;
inline constexpr uint16_t summary_lsa = 3;
inline constexpr uint16_t asbr_summary_lsa = 4;
inline constexpr uint16_t external_lsa = 5;
inline constexpr uint16_t link_opaque_lsa = 9;
inline constexpr uint16_t area_opaque_lsa = 10;
inline constexpr uint16_t as_opaque_lsa = 11;

// The opaque type is the first byte of the Link State ID.
inline constexpr uint32_t opaque_grace = 3;
inline constexpr uint32_t opaque_extended_prefix = 7;

// RFC 2328 A.4.2
inline constexpr uint8_t flag_border = 0x01;
inline constexpr uint8_t flag_boundary = 0x02;
inline constexpr uint8_t point_to_point_link = 1;
inline constexpr uint8_t transit_link = 2;
inline constexpr uint8_t stub_link = 3;
inline constexpr uint8_t virtual_link = 4;

// RFC 7684 §2.1
inline constexpr uint16_t extended_prefix_tlv = 1;
inline constexpr uint8_t flag_attached = 0x80;
inline constexpr uint8_t flag_node = 0x40;

constexpr uint32_t mask_of(uint8_t length) {
    return length == 0 ? 0 : UINT32_MAX << (32 - length);
}

}  // namespace bierd::ospf::v2
