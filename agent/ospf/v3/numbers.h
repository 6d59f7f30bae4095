// The numbers in OSPFv3 packets and LSAs.
#pragma once

#include <cstddef>
#include <cstdint>

namespace bierd::ospf::v3 {

// RFC 5340 A.2, RFC 5838 §2.2 and RFC 7166 §2.1
inline constexpr uint32_t option_v6 = 0x001;
inline constexpr uint32_t option_router = 0x010;
inline constexpr uint32_t option_address_family = 0x100;
inline constexpr uint32_t option_link_signalling = 0x200;
inline constexpr uint32_t option_trailer = 0x400;

// RFC 5340 A.4.2.1 and RFC 5187 §2.1
inline constexpr uint16_t router_lsa = 0x2001;
inline constexpr uint16_t network_lsa = 0x2002;
inline constexpr uint16_t inter_area_prefix_lsa = 0x2003;
inline constexpr uint16_t inter_area_router_lsa = 0x2004;
inline constexpr uint16_t external_lsa = 0x4005;
inline constexpr uint16_t link_lsa = 0x0008;
inline constexpr uint16_t intra_area_prefix_lsa = 0x2009;
inline constexpr uint16_t grace_lsa_type = 0x000b;

inline constexpr uint16_t flood_if_unknown = 0x8000;
/// What an extended LSA's type adds to that of its legacy twin (RFC 8362 §2).
inline constexpr uint16_t extended_bits = flood_if_unknown | 0x20;

constexpr bool is_extended(uint16_t type) {
    return (type & extended_bits) == extended_bits;
}

constexpr uint16_t legacy_twin(uint16_t type) {
    return is_extended(type) ? type & ~extended_bits : type;
}

// RFC 5340 A.4.3 and A.4.7
inline constexpr uint8_t flag_border = 0x01;
inline constexpr uint8_t flag_boundary = 0x02;
inline constexpr uint8_t point_to_point_link = 1;
inline constexpr uint8_t transit_link = 2;
inline constexpr uint8_t virtual_link = 4;
inline constexpr uint8_t flag_type_2 = 0x04;
inline constexpr uint8_t flag_forwarding_address = 0x02;

// RFC 5340 A.4.1.1 and RFC 8362 §3.1.1
inline constexpr uint8_t prefix_no_unicast = 0x01;
inline constexpr uint8_t prefix_local_address = 0x02;
inline constexpr uint8_t prefix_node = 0x20;

constexpr size_t prefix_size(uint8_t length) {
    return (length + 31) / 32 * 4;
}

// RFC 8362 §3
inline constexpr uint16_t router_link_tlv = 1;
inline constexpr uint16_t attached_routers_tlv = 2;
inline constexpr uint16_t inter_area_prefix_tlv = 3;
inline constexpr uint16_t inter_area_router_tlv = 4;
inline constexpr uint16_t external_prefix_tlv = 5;
inline constexpr uint16_t intra_area_prefix_tlv = 6;
inline constexpr uint16_t ipv6_link_address_tlv = 7;
inline constexpr uint16_t ipv4_link_address_tlv = 8;
inline constexpr uint16_t ipv6_forwarding_sub_tlv = 1;
inline constexpr uint16_t ipv4_forwarding_sub_tlv = 2;

}  // namespace bierd::ospf::v3
