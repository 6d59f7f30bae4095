// The frame that all PDUs share (ISO 10589 §9): a common header, a fixed part, then TLVs.
#pragma once

#include "base/result.h"
#include "isis/wire/key.h"
#include "isis/wire/tlv.h"

namespace bierd::isis {

inline constexpr std::array<uint8_t, 3> llc_header{0xfe, 0xfe, 0x03};
/// Stands in for the length field in a frame that is too long for one.
inline constexpr uint16_t ethertype_jumbo_llc = 0x8870;
/// The first byte of every PDU.
inline constexpr uint8_t discriminator = 0x83;

inline constexpr PerLevel<MacAddress> all_routers_of_level{{{0x01, 0x80, 0xc2, 0x00, 0x00, 0x14}},
                                                           {{0x01, 0x80, 0xc2, 0x00, 0x00, 0x15}}};
/// For point-to-point links over Ethernet (RFC 5309 §4.1).
inline constexpr MacAddress all_intermediate_systems{{0x09, 0x00, 0x2b, 0x00, 0x00, 0x05}};

enum class PduKind : uint8_t { lan_hello, p2p_hello, lsp, csnp, psnp };

inline constexpr size_t lsp_lifetime_offset = 10;
inline constexpr size_t lsp_checksummed_from = 12;
inline constexpr size_t lsp_checksum_offset = 24;

/// A view into a received packet.
struct Pdu {
    PduKind kind = PduKind::lsp;
    Level level = Level::one;  ///< A point-to-point Hello has none.
    ByteView bytes;            ///< Without what the link added at the end.
    ByteView fixed;
    std::vector<Tlv> tlvs;

    bool is_hello() const { return kind == PduKind::lan_hello || kind == PduKind::p2p_hello; }
    const Tlv* find(uint8_t type) const;
};

/// `packet` starts after the LLC header.
Result<Pdu> parse_pdu(ByteView packet);

/// Fills in the length within `fixed`, pads the PDU to `padded_size`, and signs it.
Bytes make_pdu(PduKind kind, Level level, ByteView fixed, ByteView tlvs, const Keys& keys,
               size_t padded_size = 0);

/// What make_pdu() puts before the TLVs that it is given.
size_t pdu_overhead(PduKind kind, const Keys& keys);

}  // namespace bierd::isis
