// The few changes that bierd makes to interfaces.
#pragma once

#include <string>

#include "base/link.h"
#include "base/result.h"

namespace bierd::kernel {

/// Makes a veth pair without addresses, if it is missing, and brings it up. `sending_end` gets no offloads.
Result<> ensure_bare_veth(const std::string& sending_end, const std::string& receiving_end, uint32_t mtu);
Result<> use_all_receive_queues(const std::string& name);
/// Leaves an interface of another kind alone.
Result<> remove_veth(const std::string& name);

Result<> set_all_multicast(IfIndex interface, bool on);

}  // namespace bierd::kernel
