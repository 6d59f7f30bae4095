#include <unistd.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <nlohmann/json.hpp>

#include "base/format.h"
#include "base/log.h"
#include "bierbench/benchmark.h"
#include "bierlab/system/interruption.h"

namespace {

using namespace bierd;
using namespace bierd::bench;

bool meets_target(const Figure& figure) {
    const double middle = median(figure.samples);
    return figure.target->bound == Target::Bound::at_least ? middle >= figure.target->value
                                                           : middle <= figure.target->value;
}

std::string describe_target(const Target& target) {
    return fmt::format("{} {}", target.bound == Target::Bound::at_least ? ">=" : "<=", target.value);
}

void print_figure(const Figure& figure) {
    const auto [lowest, highest] = std::ranges::minmax(figure.samples);
    const std::string verdict = figure.target ? fmt::format("{} {}", meets_target(figure) ? "met" : "MISSED",
                                                            describe_target(*figure.target))
                                              : "";
    fmt::print("  {:<52} {:>8.2f} {:<3} {:<18} {:<15} {}\n", figure.name, median(figure.samples), figure.unit,
               fmt::format("({:.2f} to {:.2f})", lowest, highest), verdict, figure.detail);
    std::fflush(stdout);
}

nlohmann::ordered_json figure_as_json(const std::string& benchmark, const Figure& figure) {
    nlohmann::ordered_json row = {{"benchmark", benchmark},
                                  {"name", figure.name},
                                  {"median", median(figure.samples)},
                                  {"unit", figure.unit},
                                  {"samples", figure.samples},
                                  {"detail", figure.detail},
                                  {"target", nullptr},
                                  {"met", nullptr}};
    if (figure.target)
        row.update({{"target", describe_target(*figure.target)}, {"met", meets_target(figure)}});
    return row;
}

int run_benchmarks(int argc, char** argv) {
    CLI::App app("Measures bierd beside other designs in one run, inside network namespaces of its own.",
                 "bierbench");
    std::vector<std::string> all;
    std::string list = "Benchmarks:\n";
    for (const auto& [name, benchmark] : benchmarks()) {
        all.push_back(name);
        list += fmt::format("  {:<13} {}\n", name, benchmark.about);
    }
    app.footer(list + "\nA missed target is reported; only a wrong or missing copy makes the exit status 1.");
    std::vector<std::string> chosen;
    Options options;
    unsigned turn = 200;
    bool json = false;
    app.add_option("BENCHMARK", chosen, "Default: all")->check(CLI::IsMember(all));
    app.add_option("--rounds", options.rounds, "Turns that each side takes")
        ->check(CLI::Range(1, 100))
        ->capture_default_str();
    app.add_option("--turn", turn, "Milliseconds of traffic in a turn")
        ->check(CLI::Range(10, 10'000))
        ->capture_default_str();
    app.add_option("--only", options.only,
                   "Of transit, shapes and edge, run the cases with this in their name");
    app.add_flag("--json", json, "Print JSON");
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : 2;
    }
    if (geteuid() != 0) throw std::runtime_error("network namespaces need root");
    options.turn = std::chrono::milliseconds(turn);
    log::set_level("warning");
    lab::catch_interruptions();

    nlohmann::ordered_json rows = nlohmann::ordered_json::array();
    for (const std::string& name : chosen.empty() ? all : chosen) {
        if (!json) fmt::print("{}: {}\n", name, benchmarks().at(name).about);
        benchmarks().at(name).run(options, [&](const Figure& figure) {
            json ? rows.push_back(figure_as_json(name, figure)) : print_figure(figure);
        });
    }
    if (json) fmt::print("{}\n", nlohmann::ordered_json{{"figures", rows}}.dump(2));
    return 0;
}

}  // namespace

int main(int argc, char** argv) {
    try {
        return run_benchmarks(argc, argv);
    } catch (const std::exception& error) {
        std::fprintf(stderr, "bierbench: %s\n", error.what());
        return 1;
    }
}
