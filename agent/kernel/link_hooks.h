// What is on the XDP and TC hooks of an interface. These fail only if no netlink socket can be opened.
#pragma once

#include "base/link.h"
#include "base/result.h"

namespace bierd::kernel {

/// The id of the program on the driver's hook, or 0.
Result<uint32_t> attached_xdp(IfIndex interface);
/// Whether the older `ingress` qdisc, which has no egress hook, holds the place of clsact.
Result<bool> has_ingress_qdisc(IfIndex interface);
/// Whether any filter is attached to the interface's clsact qdisc.
Result<bool> has_tc_filters(IfIndex interface);

}  // namespace bierd::kernel
