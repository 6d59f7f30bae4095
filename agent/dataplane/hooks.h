// Our programs on the XDP and TC hooks of one interface. They are attached through netlink, not BPF links, so
// that they stay when the process dies even where its pins do not. Each call opens a socket, so each
// can fail with io::out_of_descriptors; those that ask or remove fail in no other way.
#pragma once

#include <set>

#include "base/link.h"
#include "base/result.h"

namespace bierd::dataplane {

/// The TC filters that an interface can have from us. Each has a handle of its own, by which we know it.
enum class Filter : uint8_t { core, edge_in, edge_out, finisher, boundary };
inline constexpr Filter all_filters[] = {Filter::core, Filter::edge_in, Filter::edge_out, Filter::finisher,
                                         Filter::boundary};

/// True if the qdisc had to be made.
Result<bool> ensure_clsact(IfIndex interface);
/// Leaves a qdisc that others have put filters on.
Result<> remove_clsact(IfIndex interface);

Result<bool> has_filter(IfIndex interface, Filter filter);
/// Replaces an earlier one of ours atomically.
Result<> attach_filter(IfIndex interface, Filter filter, int program);
Result<> detach_filter(IfIndex interface, Filter filter);

/// In the driver's mode. These touch a program only if its id is among `ours`, or its name shows it to be.
Result<> attach_xdp(IfIndex interface, int program, const std::set<uint32_t>& ours);
Result<> detach_xdp(IfIndex interface, const std::set<uint32_t>& ours);

}  // namespace bierd::dataplane
