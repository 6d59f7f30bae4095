#include "bierlab/system/interruption.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/wait.h>

#include <array>
#include <csignal>

#include "bierlab/system/failure.h"

namespace bierd::lab {
namespace {

volatile std::sig_atomic_t interrupted = 0;

}  // namespace

void catch_interruptions() {
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) std::signal(signal, [](int) { interrupted = 1; });
}

void throw_if_interrupted() {
    if (interrupted != 0) throw Failure("interrupted");
}

void pause_for(Duration time) {
    throw_if_interrupted();
    ::poll(nullptr, 0, static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(time).count()));
    throw_if_interrupted();
}

UndoGuard::UndoGuard(const std::function<void()>& undo) {
    std::array<int, 2> ends{};
    must(::pipe2(ends.data(), O_CLOEXEC), "make a pipe");
    const io::FileDescriptor watched(ends[0]);
    lifeline_ = io::FileDescriptor(ends[1]);
    watcher_ = must(::fork(), "start a process");
    if (watcher_ != 0) return;

    ::setsid();  // Out of reach of a signal to our process group.
    lifeline_ = {};
    char dismissal = 0;
    try {
        if (TEMP_FAILURE_RETRY(::read(watched.get(), &dismissal, 1)) == 0) undo();
    } catch (const std::exception& error) {
        std::fprintf(stderr, "cannot clean up: %s\n", error.what());
    }
    ::_exit(0);
}

UndoGuard::~UndoGuard() {
    lifeline_ = {};
    TEMP_FAILURE_RETRY(::waitpid(watcher_, nullptr, 0));
}

void UndoGuard::dismiss() {
    must(::write(lifeline_.get(), "", 1), "write to a pipe");
}

}  // namespace bierd::lab
