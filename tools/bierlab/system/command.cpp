#include "bierlab/system/command.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/wait.h>

#include <array>
#include <csignal>

#include "base/text.h"
#include "bierlab/system/failure.h"
#include "bierlab/system/interruption.h"

namespace bierd::lab {
namespace {

/// Stands in for a pipe, so that neither side can block the other.
class MemoryFile {
public:
    explicit MemoryFile(std::string_view text = {})
        : file_(must(::memfd_create("bierlab", MFD_CLOEXEC), "make a file in memory")) {
        must(::pwrite(file_.get(), text.data(), text.size(), 0), "write a file in memory");
    }

    int get() const { return file_.get(); }
    std::string text() const { return read_file(fmt::format("/proc/self/fd/{}", file_.get())); }

private:
    io::FileDescriptor file_;
};

void enter_network(const Command& command) {
    must(::setns(open_file(command.network, O_RDONLY).get(), CLONE_NEWNET), "enter",
         command.network.native());
    must(::unshare(CLONE_NEWNS), "make a mount namespace");
    must(::mount("", "/", nullptr, MS_SLAVE | MS_REC, nullptr), "keep mounts from spreading");
    ::umount2("/sys", MNT_DETACH);
    must(::mount("sysfs", "/sys", "sysfs", 0, nullptr), "mount /sys");
    for (const auto& [source, place] : command.binds) {
        create_directories(place);
        must(::mount(source.c_str(), place.c_str(), nullptr, MS_BIND, nullptr), "mount on", place.native());
    }
}

/// Returns once the program has been executed, and throws what kept the child from that.
Process spawn(const Command& command, const std::array<int, 3>& streams, bool detached) {
    throw_if_interrupted();
    std::array<int, 2> ends{};
    must(::pipe2(ends.data(), O_CLOEXEC), "make a pipe");
    const io::FileDescriptor report(ends[0]);
    io::FileDescriptor reporter(ends[1]);
    const pid_t id = must(::fork(), "start a process");
    if (id == 0) {
        try {
            if (detached) ::setsid();
            for (int stream = 0; stream < 3; ++stream) must(::dup2(streams[stream], stream), "redirect");
            ::close_range(3, ~0U, CLOSE_RANGE_CLOEXEC);
            ::unsetenv("NOTIFY_SOCKET");
            command.exec();
        } catch (const std::exception& error) {
            ::dprintf(reporter.get(), "%s", error.what());
        }
        ::_exit(127);
    }
    reporter = {};
    std::array<char, 1024> message{};
    if (TEMP_FAILURE_RETRY(::read(report.get(), message.data(), message.size() - 1)) > 0) {
        ::waitpid(id, nullptr, 0);
        throw Failure("{}", message.data());
    }
    auto process = Process::with_id(id);
    if (!process) throw Failure("cannot follow process {}: {}", id, std::strerror(errno));
    return std::move(*process);
}

}  // namespace

void Command::exec() const {
    if (!network.empty()) enter_network(*this);
    if (!directory.empty()) must(::chdir(directory.c_str()), "change to", directory.native());
    for (const auto& [name, value] : environment) ::setenv(name.c_str(), value.c_str(), 1);
    std::vector<char*> words;
    words.reserve(arguments.size() + 1);
    for (const std::string& word : arguments) words.push_back(const_cast<char*>(word.c_str()));
    words.push_back(nullptr);
    ::execvp(words[0], words.data());
    throw Failure("cannot run {}: {}", arguments[0], std::strerror(errno));
}

Outcome Command::run(Duration limit) const {
    const MemoryFile in(input);
    const MemoryFile out;
    const MemoryFile errors;
    const Process process = spawn(*this, {in.get(), out.get(), errors.get()}, false);
    const bool finished = process.wait(limit);
    if (!finished) process.signal(SIGKILL);
    int status = 0;
    must(TEMP_FAILURE_RETRY(::waitpid(process.id(), &status, 0)), "wait for", arguments[0]);
    throw_if_interrupted();
    std::string complaint = finished ? errors.text() : fmt::format("no answer in {} s", limit / 1s);
    while (complaint.ends_with('\n')) complaint.pop_back();
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), out.text(), complaint};
}

std::string Command::check(Duration limit) const {
    const Outcome outcome = run(limit);
    if (outcome.status != 0) throw Failure("'{}' failed: {}", join(arguments, " "), outcome.errors);
    return outcome.output;
}

Process Command::start(const Path& log) const {
    const MemoryFile in(input);
    const auto out = open_file(log, O_WRONLY | O_CREAT | O_APPEND);
    return spawn(*this, {in.get(), out.get(), out.get()}, true);
}

}  // namespace bierd::lab
