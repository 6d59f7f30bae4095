// Answers echo requests, in the order of checks that draft-ietf-bier-ping-23 gives.
#pragma once

#include "bier/header.h"
#include "oam/echo.h"

namespace bierd::oam {

/// Ping's, and that of every reply.
inline constexpr uint8_t highest_ttl = 255;

/// What this router does with a BitString: the return code and the TLVs of a reply that say so.
Echo describe_forwarding(const bier::Bifts& bifts, const Links& links, const SetBits& incoming,
                         uint32_t entropy);

/// The packets of the reply to `request`, which came in `packet`. None if it calls for no reply. What does
/// not fit in one packet goes on in further replies with the same header.
Result<std::vector<bier::Packet>> respond(const bier::Packet& packet, const Echo& request,
                                          const bier::Tables& tables, const Links& links, uint64_t ntp_time);

}  // namespace bierd::oam
