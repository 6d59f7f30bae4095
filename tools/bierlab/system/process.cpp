#include "bierlab/system/process.h"

#include <poll.h>
#include <sys/syscall.h>

#include <algorithm>
#include <csignal>
#include <sstream>

#include "bierlab/system/failure.h"
#include "bierlab/system/interruption.h"

namespace bierd::lab {

std::optional<Process> Process::with_id(pid_t id) {
    io::FileDescriptor handle(static_cast<int>(::syscall(SYS_pidfd_open, id, 0)));
    if (!handle && errno == EMFILE) must(-1, "open a process");
    if (!handle) return std::nullopt;
    return Process(id, std::move(handle));
}

std::optional<Process> Process::load(const Path& file) {
    const std::string saved = read_file(file);
    pid_t id = 0;
    std::istringstream(saved) >> id;
    auto process = with_id(id);
    if (!process || process->identity() != saved || !process->running()) return std::nullopt;
    return process;
}

void Process::save(const Path& file) const {
    write_file(file, identity());
}

std::string Process::status_field(int number) const {
    // The second field is the program's name in brackets, and may hold anything.
    const std::string status = read_file(fmt::format("/proc/{}/stat", id_));
    std::istringstream fields(status.substr(status.rfind(')') + 1));
    std::string field;
    for (int index = 3; index <= number; ++index) fields >> field;
    return field;
}

std::string Process::identity() const {
    constexpr int start_time = 22;
    return fmt::format("{} {} {}", id_, status_field(start_time),
                       read_file("/proc/sys/kernel/random/boot_id"));
}

bool Process::paused() const {
    constexpr int state = 3;
    return status_field(state) == "T";
}

void Process::signal(int number) const {
    const long result = ::syscall(SYS_pidfd_send_signal, handle_.get(), number, nullptr, 0);
    if (result < 0 && errno != ESRCH) must(result, "signal a process");
}

bool Process::wait(Duration limit) const {
    const Time deadline = now() + limit;
    pollfd ended{.fd = handle_.get(), .events = POLLIN};
    const auto left = [&] { return static_cast<int>(std::max<int64_t>(0, (deadline - now()) / 1ms)); };
    return TEMP_FAILURE_RETRY(::poll(&ended, 1, left())) > 0;
}

bool Process::end(int number, Duration patience) const {
    signal(number);
    signal(SIGCONT);
    if (wait(patience)) return true;
    signal(SIGKILL);
    if (!wait(30s)) throw Failure("process {} does not end", id_);
    return false;
}

}  // namespace bierd::lab
