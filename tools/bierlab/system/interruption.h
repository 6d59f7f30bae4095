// Ways for work to be undone when the program is ended half-way.
#pragma once

#include <sys/types.h>

#include <functional>

#include "base/time.h"
#include "io/file_descriptor.h"

namespace bierd::lab {

/// From now on SIGINT, SIGTERM and SIGHUP make the next throw_if_interrupted() throw.
void catch_interruptions();
void throw_if_interrupted();
/// Sleeps, but not through an interruption.
void pause_for(Duration time);

inline Time now() {
    return std::chrono::steady_clock::now();
}

/// Calls `undo` unless it is dismissed first: when it goes out of scope, or when the program is killed.
/// `undo` runs in a copy of the process as it was when the guard was made.
class UndoGuard {
public:
    explicit UndoGuard(const std::function<void()>& undo);
    UndoGuard(const UndoGuard&) = delete;
    UndoGuard& operator=(const UndoGuard&) = delete;
    ~UndoGuard();

    void dismiss();

private:
    io::FileDescriptor lifeline_;
    pid_t watcher_ = 0;
};

}  // namespace bierd::lab
