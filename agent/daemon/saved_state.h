// The router's records, each in the file NAME.state of the run directory.
#pragma once

#include <filesystem>

#include "base/startup.h"

namespace bierd::daemon {

SavedState load_state(const std::filesystem::path& run_dir);
void save_state(const std::filesystem::path& run_dir, const StateChanges& changes);

}  // namespace bierd::daemon
