#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "base/log.h"
#include "base/text.h"
#include "daemon/daemon.h"

namespace {

using namespace bierd;

constexpr int exit_failure = 1;
constexpr int exit_usage = 2;

int exit_code_of(const Result<>& outcome) {
    if (!outcome) log::error("{}", outcome.error().message);
    return outcome ? 0 : exit_failure;
}

int run(int argc, char** argv) {
    CLI::App app("A BIER multicast router that forwards in XDP and TC.", "bierd");
    daemon::Paths paths;
    std::string level = "info";
    app.add_option("-c,--config", paths.config, "The router file")
        ->type_name("FILE")
        ->default_str(paths.config);
    app.add_option("--run-dir", paths.run_dir, "For the control socket and saved state")
        ->type_name("DIR")
        ->default_str(paths.run_dir);
    app.add_option("--pin-dir", paths.pin_dir, "For pinned maps, on a BPF file system")
        ->type_name("DIR")
        ->default_str(paths.pin_dir);
    app.add_option("--log-level", level, "debug, info, warning, error or off")
        ->type_name("LEVEL")
        ->default_str(level);
    auto* check = app.add_flag("--check")->description("Validate the router file, and exit");
    auto* cleanup =
        app.add_flag("--cleanup")->description("Remove what a dead bierd left, and exit")->excludes(check);
    auto* verify = app.add_flag("--verify")
                       ->description("Load the BPF programs, print their sizes, and exit")
                       ->excludes(check, cleanup);
    auto* schema = app.add_flag("--schema")
                       ->description("Print the JSON Schema of the router file, and exit")
                       ->excludes(check, cleanup, verify);
    app.set_version_flag("--version", "bierd " BIERD_VERSION);
    try {
        app.parse(argc, argv);
        if (!log::set_level(level))
            throw CLI::ValidationError("--log-level", "it is debug, info, warning, error or off");
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : exit_usage;
    }

    if (*cleanup) return exit_code_of(daemon::clean_up(paths));
    if (*schema) {
        fmt::print("{}\n", yaml::to_json_schema(config::router_file().schema, "bierd router file"));
        return 0;
    }
    if (*verify) {
        const auto lines = daemon::verify();
        if (!lines) return exit_code_of(std::unexpected(lines.error()));
        fmt::print("{}\n", join(*lines, "\n"));
        return 0;
    }
    auto file = config::load(paths.config);
    if (!file) {
        fmt::print(stderr, "{}\n", join(file.error(), "\n"));
        return exit_usage;
    }
    return *check ? 0 : exit_code_of(daemon::run(paths, std::move(*file)));
}

}  // namespace

int main(int argc, char** argv) {
    try {
        return run(argc, argv);
    } catch (const std::exception& error) {
        std::fprintf(stderr, "bierd: %s\n", error.what());
        return exit_failure;
    }
}
