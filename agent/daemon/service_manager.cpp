#include "daemon/service_manager.h"

#include <sys/un.h>
#include <unistd.h>

#include <charconv>
#include <cstdlib>
#include <cstring>

#include "base/log.h"
#include "io/socket.h"

namespace bierd::daemon {
namespace {

std::string_view environment(const char* name) {
    const char* value = std::getenv(name);
    return value == nullptr ? "" : value;
}

}  // namespace

void notify_manager(std::string_view state) {
    const std::string_view path = environment("NOTIFY_SOCKET");
    sockaddr_un address{.sun_family = AF_UNIX};
    if (path.empty()) return;
    const size_t length = path.copy(address.sun_path, sizeof address.sun_path);
    if (path.starts_with('@')) address.sun_path[0] = '\0';  // The abstract namespace.
    // It blocks while the manager's queue is full, as READY=1 must not be lost.
    const io::FileDescriptor sender(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    if (!sender ||
        sendto(sender.get(), state.data(), state.size(), MSG_NOSIGNAL,
               reinterpret_cast<const sockaddr*>(&address), offsetof(sockaddr_un, sun_path) + length) < 0) {
        log::warning("cannot send {} to the service manager at {}: {}", state, path, std::strerror(errno));
    }
}

std::optional<std::chrono::microseconds> watchdog_period() {
    const std::string_view process = environment("WATCHDOG_PID");
    if (!process.empty() && process != std::to_string(getpid())) return std::nullopt;
    const std::string_view text = environment("WATCHDOG_USEC");
    int64_t microseconds = 0;
    std::from_chars(text.data(), text.data() + text.size(), microseconds);
    if (microseconds <= 0) return std::nullopt;
    return std::chrono::microseconds(microseconds);
}

}  // namespace bierd::daemon
