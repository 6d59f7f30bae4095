#include "oam/ping.h"

#include <utility>

#include "oam/responder.h"

namespace bierd::oam {

std::optional<uint8_t> Ping::next_round() {
    if (std::exchange(asked_, true)) return std::nullopt;
    return highest_ttl;
}

void Ping::take(const Echo& reply, uint8_t /*si*/, Duration round_trip) {
    const ReturnCode code = reply.header.code;
    if (code != ReturnCode::only_bfer && code != ReturnCode::one_of_several_bfers) return;
    if (reply.responder_id && result_.missing.erase(*reply.responder_id) > 0) {
        result_.replies[*reply.responder_id] = {reply.responder_prefix, round_trip};
    }
}

}  // namespace bierd::oam
