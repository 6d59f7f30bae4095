// The Hello protocol (RFC 2328 §9.5 and §10.5).
#pragma once

#include "ospf/instance.h"

namespace bierd::ospf {

void send_hello(Instance& instance, Interface& interface);
/// Sends a Hello now, or very soon if one has just left, so that neighbours need not wait for the next.
void hurry_hello(Instance& instance, Interface& interface);
/// The answer to a helper that acknowledges our grace-LSA, so that its dead interval does not run out while
/// our usual Hello is held back.
void greet_helper(Instance& instance, Interface& interface, RouterId helper);
Result<> receive_hello(Instance& instance, Interface& interface, const IpAddress& source,
                       const Envelope& envelope, const Freshness& freshness);

}  // namespace bierd::ospf
