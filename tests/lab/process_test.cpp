#include <sys/wait.h>

#include <csignal>

#include "bierlab/system/command.h"
#include "support/catch.h"

namespace bierd::lab {
namespace {

TEST_CASE("a saved process is found again, but not a later one with the same id") {
    const Path file = std::filesystem::temp_directory_path() / fmt::format("bierlab-test-{}", ::getpid());
    const Process sleeper = Command{.arguments = {"sleep", "60"}}.start("/dev/null");
    sleeper.save(file);
    CHECK(Process::load(file).has_value());

    const std::string saved = read_file(file);
    write_file(file, std::string(saved).insert(saved.find(' ') + 1, "1"));  // Another start time.
    CHECK_FALSE(Process::load(file).has_value());

    write_file(file, saved);
    CHECK(sleeper.end(SIGTERM));
    CHECK_FALSE(Process::load(file).has_value());
    ::waitpid(sleeper.id(), nullptr, 0);
    remove(file);
}

TEST_CASE("commands take their arguments and input as they are, and failures say why") {
    CHECK(Command{.arguments = {"echo", "$HOME; a"}}.check() == "$HOME; a\n");
    CHECK(Command{.arguments = {"cat"}, .input = std::string(1 << 20, 'x')}.check().size() == 1 << 20);
    CHECK(Command{.arguments = {"sleep", "60"}}.run(10ms).status == 128 + SIGKILL);
    CHECK_THROWS_WITH(Command{.arguments = {"/absent"}}.run(),
                      "cannot run /absent: No such file or directory");
}

}  // namespace
}  // namespace bierd::lab
