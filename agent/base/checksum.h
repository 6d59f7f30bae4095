#pragma once

#include "base/address.h"
#include "base/bytes.h"

namespace bierd {

/// RFC 1071. Zero over bytes that hold their own correct checksum.
uint16_t internet_checksum(ByteView bytes);

/// The same, with the pseudo-header of UDP, ICMPv6 or OSPFv3 in front.
uint16_t internet_checksum(const IpAddress& source, const IpAddress& destination, uint8_t protocol,
                           ByteView payload);

/// The Fletcher checksum of ISO 8473, used by OSPF and IS-IS: the value for the two bytes at `offset`,
/// whatever they hold now.
uint16_t fletcher_checksum(ByteView bytes, size_t offset);
bool fletcher_checksum_is_valid(ByteView bytes);

}  // namespace bierd
