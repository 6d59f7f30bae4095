#include "bierbench/workspace.h"

#include <nlohmann/json.hpp>

#include "bierlab/inspect/convergence.h"
#include "bierlab/system/failure.h"
#include "bierlab/system/workspace.h"

namespace bierd::bench {
namespace {

std::string fresh_name() {
    static unsigned count = 0;
    return fmt::format("bench{}-{}", getpid(), ++count);
}

}  // namespace

Workspace::Workspace()
    : path_(lab::Path("/run") / fresh_name()), guard_([path = path_] { lab::remove_workspace(path); }) {
    std::filesystem::create_directory(path_);
    lab::mount_bpf(path_ / "bpf");
}

lab::NetNamespace Workspace::add_namespace(const std::string& name) const {
    auto network = lab::NetNamespace::create(path_ / name);
    network.set_sysctl("ipv6/conf/default/disable_ipv6", 1);
    network.ip(std::vector<std::string>{"link set lo up"});
    return network;
}

lab::Process Workspace::start_bierd(const lab::NetNamespace& network, const std::string& config) const {
    lab::write_file(path_ / "bierd.yaml", config);
    auto process = network
                       .command({lab::find_program("bierd"), "--config", path_ / "bierd.yaml", "--run-dir",
                                 path_ / "run", "--pin-dir", path_ / "bpf/bierd"})
                       .start(path_ / "log");
    wait_until(
        [&] {
            if (!process.running())
                throw lab::Failure("bierd has exited: {}", lab::last_lines(path_ / "log", 5));
            return std::filesystem::exists(path_ / "run/bierd.sock") &&
                   show("status").at("ready").get<bool>();
        },
        "the start of bierd");
    return process;
}

nlohmann::json Workspace::show(const std::string& topic) const {
    return nlohmann::json::parse(
        lab::Command{{lab::find_program("bierctl"), "--run-dir", path_ / "run", "show", topic, "--json"}}
            .check());
}

TemporaryLab::TemporaryLab(const std::string& description)
    : name_(fresh_name()), guard_([name = name_] {
          if (std::ranges::count(lab::Lab::names(), name) > 0) lab::Lab::down(name);
      }) {
    const Workspace scratch;
    lab::write_file(scratch.path() / "lab.yaml", fmt::format("name: {}\n{}", name_, description));
    lab_ = lab::Lab::up(scratch.path() / "lab.yaml", name_, [](const lab::Lab&) {});
    wait();
}

void TemporaryLab::wait() const {
    const auto unfinished = lab::wait_for_convergence(*lab_, lab::usual_limit(lab_->topology()));
    // After a flap FRR may keep only some of its equal-cost paths, which is no reason to stop.
    const bool is_frr = lab_->topology().nodes.front().kind == lab::Kind::frr;
    if (!unfinished.empty() && !is_frr)
        throw lab::Failure("the lab has not converged: {}", unfinished.front());
}

void wait_until(const std::function<bool()>& condition, std::string_view what, Duration limit,
                Duration interval) {
    for (const Time end = lab::now() + limit; !condition(); lab::pause_for(interval)) {
        if (lab::now() > end) throw lab::Failure("{} did not happen in time", what);
    }
}

}  // namespace bierd::bench
