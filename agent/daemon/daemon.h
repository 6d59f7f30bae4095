// The life of the process: start, reload, stop and restart.
#pragma once

#include <filesystem>

#include "base/result.h"
#include "config/config.h"

namespace bierd::daemon {

struct Paths {
    std::filesystem::path config = "/etc/bierd/bierd.yaml";
    std::filesystem::path run_dir = "/run/bierd";
    std::filesystem::path pin_dir = "/sys/fs/bpf/bierd";
};

/// Returns after SIGTERM, SIGINT or SIGUSR1.
Result<> run(const Paths& paths, config::File file);

/// Removes the programs, routes, pins and state that a dead daemon left.
Result<> clean_up(const Paths& paths);

/// Loads every BPF program, and returns a line on each.
Result<std::vector<std::string>> verify();

}  // namespace bierd::daemon
