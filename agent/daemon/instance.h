// What must hold before bierd touches the machine.
#pragma once

#include <vector>

#include "dataplane/dataplane.h"

namespace bierd::daemon {

Result<> check_privileges();

/// Makes the directories, and keeps other daemons out of them and out of the network namespace for as long as
/// the descriptors are open.
Result<std::vector<io::FileDescriptor>> lock_instance(const dataplane::Directories& directories);

}  // namespace bierd::daemon
