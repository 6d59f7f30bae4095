// Starts programs from argument lists, in any network namespace.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "bierlab/system/process.h"

namespace bierd::lab {

struct Outcome {
    int status = 0;  ///< As a shell gives it.
    std::string output;
    std::string errors;
};

struct Command {
    std::vector<std::string> arguments;
    /// The file of a network namespace to run in. The program then gets a /sys that matches.
    Path network;
    /// Directories to show at other places, to this program only. Needs `network`.
    std::vector<std::pair<Path, Path>> binds;
    Path directory;
    std::map<std::string, std::string> environment;
    std::string input;

    Outcome run(Duration limit = 60s) const;
    /// The output. Throws if the program fails.
    std::string check(Duration limit = 60s) const;
    /// Starts it in a session of its own, to outlive us, with all its output added to `log`.
    Process start(const Path& log) const;
    /// Turns this process into the program.
    [[noreturn]] void exec() const;
};

}  // namespace bierd::lab
