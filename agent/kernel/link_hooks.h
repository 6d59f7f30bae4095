// What is on the XDP and TC hooks of an interface.
#pragma once

#include "base/link.h"

namespace bierd::kernel {

/// The id of the program on the driver's hook, or 0.
uint32_t attached_xdp(IfIndex interface);
/// Whether the older `ingress` qdisc, which has no egress hook, holds the place of clsact.
bool has_ingress_qdisc(IfIndex interface);
/// Whether any filter is attached to the interface's clsact qdisc.
bool has_tc_filters(IfIndex interface);

}  // namespace bierd::kernel
