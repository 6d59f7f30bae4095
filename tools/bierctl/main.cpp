#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "bierctl/capture.h"
#include "bierctl/decode.h"
#include "bierctl/operations.h"
#include "bierctl/probe.h"
#include "bierctl/show.h"

namespace {

using namespace bierd;
using namespace bierd::bierctl;

CLI::App* add_probe(CLI::App& app, const char* name, const char* about, ProbeOptions& options) {
    CLI::App* command = app.add_subcommand(name, about);
    command->add_option("BFR-IDS", options.bfr_ids, "A list such as 2,5-9, or all")->required();
    command->add_option("--sub-domain", options.sub_domain, "Default: the lowest")->check(CLI::Range(0, 255));
    command->add_option("--bsl", options.bsl, "Default: the one that is imposed");
    command->add_option("--entropy", options.entropy, "Picks among equal-cost paths")
        ->check(CLI::Range(0, 0xfffff));
    command->add_option("--timeout", options.timeout_seconds, "Seconds to wait for answers")
        ->check(CLI::Range(0.01, 60.0))
        ->capture_default_str();
    return command;
}

int run(int argc, char** argv) {
    CLI::App app("Shows and controls a running bierd.", "bierctl");
    app.require_subcommand(1)->fallthrough();
    app.set_version_flag("--version", "bierctl " BIERD_VERSION);
    std::string run_dir = control::default_run_dir;
    bool json = false;
    app.add_option("--run-dir", run_dir, "The run directory of bierd")
        ->type_name("DIR")
        ->envname("BIERD_RUN_DIR")
        ->capture_default_str();
    app.add_flag("--json", json, "Print JSON, for scripts");

    std::string topic;
    CLI::App* show_command = app.add_subcommand("show", "Show what bierd knows");
    show_command->add_option("TOPIC", topic)->required()->check(CLI::IsMember(show_topics));

    bool dry_run = false;
    CLI::App* reload_command = app.add_subcommand("reload", "Apply the changes in the router file");
    reload_command->add_flag("--dry-run", dry_run, "Only show them");

    app.add_subcommand("doctor", "Name each problem with its remedy");

    CaptureOptions capture_options;
    CLI::App* capture_command = app.add_subcommand("capture", "Write BIER packets to a pcapng file");
    capture_command->add_option("FILE,-o,-w,--output", capture_options.file, "- is standard output")
        ->required();
    capture_command->add_option("-i,--interface", capture_options.interface, "Default: all");
    capture_command->add_option("-c,--count", capture_options.count, "Stop after this many packets")
        ->check(CLI::Range(1, 10'000'000))
        ->capture_default_str();
    capture_command->add_option("-t,--duration", capture_options.seconds, "Stop after this many seconds")
        ->check(CLI::Range(0.01, 3600.0))
        ->capture_default_str();

    ProbeOptions probe;
    CLI::App* ping_command = add_probe(app, "ping", "Ask BFERs to answer", probe);
    CLI::App* trace_command = add_probe(app, "trace", "Print the replication tree hop by hop", probe);
    std::string file;
    std::string code_points;
    CLI::App* decode_command =
        app.add_subcommand("decode", "Print the BIER advertisements and headers in a capture");
    decode_command->add_option("FILE", file, "pcap or pcapng")->required();
    decode_command->add_option("--code-points", code_points, "Such as ospfv3.bier=9,ospfv3.mpls=10");

    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : exit_usage;
    }
    const Client client(run_dir);
    probe.json = json;
    if (*ping_command) return ping(client, probe);
    if (*trace_command) return trace(client, probe);
    if (*decode_command) return decode(file, code_points, json);
    if (*show_command) return show(client, topic, json);
    if (*reload_command) return reload(client, dry_run, json);
    if (*capture_command) return capture_packets(client, capture_options);
    return doctor(client, json);
}

}  // namespace

int main(int argc, char** argv) {
    try {
        return run(argc, argv);
    } catch (const std::exception& error) {
        std::fprintf(stderr, "bierctl: %s\n", error.what());
        return exit_failure;
    }
}
