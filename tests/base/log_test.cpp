#include "base/log.h"

#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "support/catch.h"

using namespace bierd;

namespace {

/// What a new process logs, if JOURNAL_STREAM names its standard error or another stream.
std::string logged(bool is_journal, void (*write_lines)()) {
    std::array<int, 2> ends{};
    REQUIRE(pipe(ends.data()) == 0);
    struct stat status{};
    REQUIRE(fstat(ends[1], &status) == 0);
    const pid_t child = fork();
    REQUIRE(child >= 0);
    if (child == 0) {
        dup2(ends[1], STDERR_FILENO);
        setenv("JOURNAL_STREAM", fmt::format("{}:{}", status.st_dev, is_journal ? status.st_ino : 0).c_str(),
               1);
        log::set_level("info");
        write_lines();
        _exit(0);
    }
    close(ends[1]);
    waitpid(child, nullptr, 0);
    std::string line(4096, '\0');
    line.resize(read(ends[0], line.data(), line.size()));
    close(ends[0]);
    return line;
}

}  // namespace

TEST_CASE("a line has a priority in the journal, and a time stamp anywhere else") {
    const auto warn = [] { log::warning("look"); };
    CHECK(logged(true, warn) == "<4>warning: look\n");
    CHECK_THAT(logged(false, warn), Catch::Matchers::Matches("[0-9-]{10} [0-9:.]{12} warning: look\n"));
}

TEST_CASE("a flood from one call site does not silence another with the same format") {
    const std::string lines = logged(true, [] {
        for (int count = 0; count < 100; ++count) log::warning("{}", "flood");
        log::warning("{}", "news");
    });
    CHECK(std::ranges::count(lines, '\n') < 50);
    CHECK(lines.ends_with("news\n"));
}
