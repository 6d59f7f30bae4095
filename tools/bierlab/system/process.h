#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

#include "base/time.h"
#include "bierlab/system/files.h"

namespace bierd::lab {

/// Holds a pidfd, so a signal never reaches another process that has since been given the same id.
class Process {
public:
    /// Nothing if there is no such process.
    static std::optional<Process> with_id(pid_t id);
    /// Nothing unless the very process that save() described is still running.
    static std::optional<Process> load(const Path& file);
    void save(const Path& file) const;

    pid_t id() const { return id_; }
    bool running() const { return !wait(0s); }
    /// Stopped by SIGSTOP.
    bool paused() const;
    void signal(int number) const;
    /// Whether it has ended within that time.
    bool wait(Duration limit) const;
    /// Sends the signal and waits. Returns false if SIGKILL had to follow.
    bool end(int number, Duration patience = 10s) const;

private:
    Process(pid_t id, io::FileDescriptor handle) : id_(id), handle_(std::move(handle)) {}

    /// A field of /proc/ID/stat, numbered as in proc(5).
    std::string status_field(int number) const;
    std::string identity() const;

    pid_t id_;
    io::FileDescriptor handle_;
};

}  // namespace bierd::lab
