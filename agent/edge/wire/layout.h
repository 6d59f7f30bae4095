// The parts in which IGMP and MLD differ only by the size of an address.
#pragma once

#include "edge/wire/message.h"

namespace bierd::edge::layout {

/// Network control, which queues prefer.
inline constexpr uint8_t traffic_class = 0xc0;

/// The floating-point codes of RFC 9776 §4.1.1 and RFC 9777 §5.1.3. Encoding rounds down.
uint32_t from_code(uint16_t code, unsigned mantissa_bits);
uint16_t to_code(uint64_t value, unsigned mantissa_bits);

/// Of a query, what follows the group. `query` holds the rest.
Result<> read_query(Reader& in, Query query, Message& message);
void write_query(Writer& out, const Query& query, const Message& message);

/// Of the other messages, what follows the checksum.
Result<> read_report(Reader& in, Family family, Message& message);
void write_report(Writer& out, const Report& report, const Message& message);
Result<> read_older_report(const IpAddress& group, RecordType type, Version version, Message& message);
void read_advertisement(Reader& in, Message& message);

/// The whole of it, with a zero checksum.
void write_advertisement(Writer& out, uint8_t type, const RouterAdvertisement& advertisement);

}  // namespace bierd::edge::layout
