// The database exchange: descriptions and requests (RFC 2328 §10.6 to §10.9).
#pragma once

#include "ospf/instance.h"

namespace bierd::ospf {

/// Enters ExStart, also on the events SeqNumberMismatch and BadLSReq.
void start_exchange(Instance& instance, Interface& interface, Neighbor& neighbor);
Result<> receive_description(Instance& instance, Interface& interface, Neighbor& neighbor, ByteView body);
Result<> receive_request(Instance& instance, Interface& interface, Neighbor& neighbor, ByteView body);
/// Repeats what is unanswered, asks for the next LSAs, and notices when the last has arrived.
void continue_exchange(Instance& instance, Interface& interface, Neighbor& neighbor);

}  // namespace bierd::ospf
