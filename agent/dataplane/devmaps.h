// The devmaps that XDP sends through.
#pragma once

#include <vector>

#include "base/link.h"
#include "dataplane/programs.h"
#include "io/file_descriptor.h"

namespace bierd::dataplane {

io::FileDescriptor make_devmap(uint32_t entries);
/// With the program that rewrites each copy.
bool set_port(int devmap, uint32_t key, IfIndex port, const Programs::Descriptors& fds);
/// The copy for `relay`, if there is one, is left as it is. Sets errno if it fails.
io::FileDescriptor make_group(const Programs::Descriptors& fds, const std::vector<IfIndex>& ports,
                              IfIndex relay = {});

}  // namespace bierd::dataplane
