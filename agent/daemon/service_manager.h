// The service manager's notification socket, as sd_notify(3) and sd_watchdog_enabled(3) describe it. Not
// through libsystemd, which with the libraries that it needs adds 1 MB to the resident size.
#pragma once

#include <chrono>
#include <optional>
#include <string_view>

namespace bierd::daemon {

/// Does nothing without a service manager.
void notify_manager(std::string_view state);
std::optional<std::chrono::microseconds> watchdog_period();

}  // namespace bierd::daemon
