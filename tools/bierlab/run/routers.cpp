#include "bierlab/run/routers.h"

#include <ranges>

#include "bierlab/render/configs.h"
#include "bierlab/system/failure.h"
#include "bierlab/system/interruption.h"

namespace bierd::lab {
namespace {

/// In the order in which they start.
std::vector<std::string> daemons_of(const Lab& lab, const Node& router) {
    if (!router.is_router()) throw BadInput("{} is a host, and runs no daemon", router.name);
    if (router.kind == Kind::frr) return {"zebra", frr_daemon(lab.topology())};
    return {to_string(router.kind)};
}

Path process_file(const Lab& lab, const Node& router, const std::string& daemon) {
    return lab.directory(router) / (daemon + ".process");
}

Command daemon_command(const Lab& lab, const Node& router, const std::string& daemon) {
    const std::string program = find_program(daemon);
    const std::string config = lab.config_file(router);
    if (router.kind == Kind::bierd) {
        return lab.command(router,
                           {program, "--config", config, "--run-dir", lab.run_directory(router), "--pin-dir",
                            lab.pin_directory(router), "--log-level", lab.topology().log_level});
    }
    if (router.kind == Kind::bird) {
        return lab.command(router, {program, "-f", "-c", config, "-s", "/run/bird/bird.ctl"});
    }
    // FRR insists on a user in its group frrvty, and keeps its crash logs in /var/tmp.
    Command command =
        lab.command(router, {program, "--user", "root", "--group", "frrvty", "--log", "stdout", "--log-level",
                             "informational", "--vty_port", "0", "--limit-fds", "1000", "--config_file",
                             daemon == "zebra" ? "/dev/null" : "/run/frr/" + daemon + ".conf"});
    command.binds.emplace_back(lab.run_directory(router), "/var/tmp");
    return command;
}

void start_daemon(const Lab& lab, const Node& router, const std::string& daemon) {
    const Path zebra_socket = lab.run_directory(router) / "zserv.api";
    if (daemon == "zebra") remove(zebra_socket);
    const Process process = daemon_command(lab, router, daemon).start(lab.log_file(router));
    process.save(process_file(lab, router, daemon));
    // A routing daemon that finds no zebra takes seconds to try again.
    const Time deadline = now() + 30s;
    while (daemon == "zebra" && !exists(zebra_socket)) {
        if (!process.running() || now() > deadline) {
            throw Failure("zebra does not start on {}:\n{}", router.name,
                          last_lines(lab.log_file(router), 10));
        }
        pause_for(10ms);
    }
}

void require_running(const Lab& lab, const Node& router) {
    if (!router_process(lab, router)) throw Failure("{} is not running", router.name);
}

}  // namespace

std::optional<Process> router_process(const Lab& lab, const Node& router) {
    return Process::load(process_file(lab, router, daemons_of(lab, router).back()));
}

bool has_died(const Lab& lab, const Node& router) {
    const Path file = process_file(lab, router, daemons_of(lab, router).back());
    return exists(file) && !Process::load(file);
}

void start_router(const Lab& lab, const Node& router) {
    if (router_process(lab, router)) throw Failure("{} is running already", router.name);
    for (const std::string& daemon : daemons_of(lab, router)) {
        if (!Process::load(process_file(lab, router, daemon))) start_daemon(lab, router, daemon);
    }
}

void end_router(const Lab& lab, const Node& router, int signal) {
    require_running(lab, router);
    const auto daemons = daemons_of(lab, router);
    for (const std::string& daemon : daemons | std::views::reverse) {
        const Path file = process_file(lab, router, daemon);
        const auto process = Process::load(file);
        remove(file);
        if (process && !process->end(signal, 20s)) {
            throw Failure("{} on {} did not end when asked, and was killed", daemon, router.name);
        }
    }
}

void signal_router(const Lab& lab, const Node& router, int signal) {
    require_running(lab, router);
    for (const std::string& daemon : daemons_of(lab, router)) {
        if (const auto process = Process::load(process_file(lab, router, daemon))) process->signal(signal);
    }
}

}  // namespace bierd::lab
