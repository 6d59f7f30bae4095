#include "daemon/daemon.h"

#include <malloc.h>

#include <csignal>

#include "base/log.h"
#include "base/text.h"
#include "daemon/control_server.h"
#include "daemon/instance.h"
#include "daemon/metrics_server.h"
#include "daemon/service_manager.h"
#include "report/metrics.h"

namespace bierd::daemon {
namespace {

constexpr Duration longest_goodbye = 2s;
/// After a withdrawal we go on forwarding, while the neighbours turn away from us.
constexpr Duration drain_time = 300ms;

class Daemon {
public:
    Daemon(const Paths& paths, config::File file) : paths_(paths), file_(std::move(file)) {
        // Before anything is changed, so that an early signal waits for the loop.
        loop_.on_signals({SIGHUP, SIGINT, SIGTERM, SIGUSR1}, [this](int signal) { on_signal(signal); });
        if (const auto served = set_metrics(file_.config.metrics_listen); !served)
            throw std::runtime_error(served.error().message);
        host_.emplace(loop_, file_.config, dataplane::Directories{paths.run_dir, paths.pin_dir});
        control_.emplace(loop_, paths.run_dir, *host_, [this](bool dry_run) { return reload(dry_run); });
    }

    void run() {
        log::info("router {} is running, from {}", file_.config.router_id, paths_.config.string());
        // Loading the programs leaves megabytes of freed heap.
        malloc_trim(0);
        notify_manager("READY=1");
        feed_watchdog();
        loop_.run();
        control_.reset();
        if (!is_restarting_) host_->remove_all();
        log::info("{}", is_restarting_ ? "stopped; the kernel goes on forwarding" : "stopped");
    }

private:
    void on_signal(int signal) {
        if (leaving_since_) return;
        if (signal == SIGHUP) {
            std::ignore = reload(false);
            return;
        }
        notify_manager("STOPPING=1");
        // That stops systemd's watchdog. Another sign of life would start it again, and cut a slow clean-up
        // short.
        watchdog_timer_.set(never);
        leaving_since_ = io::EventLoop::now();
        is_restarting_ = signal == SIGUSR1;
        host_->tell([&](router::Router& router, Time now) {
            is_restarting_ ? router.announce_restart(now) : router.withdraw(now);
        });
        goodbye_timer_.set(*leaving_since_ + (is_restarting_ ? 0ms : drain_time));
    }

    void wait_for_goodbyes() {
        const Time now = io::EventLoop::now();
        if (host_->has_said_goodbye() || now > *leaving_since_ + longest_goodbye) {
            host_->tell([](router::Router& router, Time /*now*/) { router.leave(); });
            loop_.stop();
        } else {
            goodbye_timer_.set(now + 10ms);
        }
    }

    void feed_watchdog() {
        const auto period = watchdog_period();
        if (!period) return;
        notify_manager("WATCHDOG=1");
        watchdog_timer_.set(io::EventLoop::now() + *period / 3);
    }

    Result<> set_metrics(const std::optional<config::Endpoint>& endpoint) {
        metrics_.reset();
        if (!endpoint) return {};
        auto server = serve_metrics(loop_, *endpoint, [this] { return report::metrics(host_->subject()); });
        if (!server) return std::unexpected(server.error());
        metrics_ = std::move(*server);
        return {};
    }

    Result<control::Json> reload(bool dry_run) {
        if (leaving_since_) return fail("stopping", "bierd is stopping");
        auto file = config::load(paths_.config);
        if (!file) return refuse(file.error(), dry_run);
        std::vector<std::string> notes;
        if (size_t{file->config.dataplane.table_memory_mib} << 20 != host_->dataplane().arena().size()) {
            notes.emplace_back("dataplane.table-memory takes effect at the next restart");
        }
        const std::vector<std::string> changes = config::describe_changes(file_, *file);
        if (!dry_run) {
            if (const auto applied = apply(std::move(*file)); !applied)
                return refuse({applied.error().message}, false);
            log::info("reloaded {}: {} changes{}{}", paths_.config.string(), changes.size(),
                      notes.empty() ? "" : "; ", join(notes, "; "));
        }
        return control::Json{{"applied", !dry_run}, {"changes", changes}, {"notes", notes}};
    }

    static std::unexpected<Error> refuse(const std::vector<std::string>& errors, bool dry_run) {
        if (!dry_run) {
            for (const std::string& line : errors) log::error("not reloaded: {}", line);
        }
        return fail("invalid-file", "{}", join(errors, "\n"));
    }

    Result<> apply(config::File file) {
        // This is the one step that can fail, so it comes first.
        if (file.config.metrics_listen != file_.config.metrics_listen) {
            if (auto served = set_metrics(file.config.metrics_listen); !served) {
                std::ignore = set_metrics(file_.config.metrics_listen);
                return served;
            }
        }
        file.config == file_.config ? host_->retry() : host_->configure(file.config);
        file_ = std::move(file);
        return {};
    }

    const Paths& paths_;
    config::File file_;
    io::EventLoop loop_;
    std::optional<Host> host_;
    std::optional<ControlServer> control_;
    std::unique_ptr<io::StreamServer> metrics_;
    io::Timer watchdog_timer_{loop_, [this] { feed_watchdog(); }};
    io::Timer goodbye_timer_{loop_, [this] { wait_for_goodbyes(); }};
    std::optional<Time> leaving_since_;
    bool is_restarting_ = false;
};

/// Runs `work` as the only bierd on these directories.
Result<> exclusively(const Paths& paths, const io::Callback& work) {
    if (auto allowed = check_privileges(); !allowed) return allowed;
    const auto locks = lock_instance({paths.run_dir, paths.pin_dir});
    if (!locks) return std::unexpected(locks.error());
    try {
        work();
    } catch (const std::runtime_error& error) {
        return fail("fatal", "{}", error.what());
    }
    return {};
}

}  // namespace

Result<> run(const Paths& paths, config::File file) {
    std::signal(SIGPIPE, SIG_IGN);
    return exclusively(paths, [&] { Daemon(paths, std::move(file)).run(); });
}

Result<> clean_up(const Paths& paths) {
    return exclusively(paths, [&] {
        const auto devices = kernel::DeviceReader().read();
        if (!devices) throw std::runtime_error(devices.error().message);
        dataplane::clean_up({paths.run_dir, paths.pin_dir}, devices->links);
        if (const auto removed = kernel::OwnRoutes().remove_all(); !removed)
            throw std::runtime_error(removed.error().message);
        for (const auto& entry : std::filesystem::directory_iterator(paths.run_dir)) {
            if (entry.path().extension() == ".state" || entry.path().filename() == control::socket_name)
                std::filesystem::remove(entry);
        }
    });
}

Result<std::vector<std::string>> verify() {
    const auto programs = dataplane::Programs::load(size_t{dataplane::Settings().table_memory_mib} << 20, {});
    if (!programs) return std::unexpected(programs.error());
    std::vector<std::string> lines;
    for (const auto& program : programs->verified()) {
        lines.push_back(fmt::format("{:<16} {:>5} instructions, {:>6} verified", program.name,
                                    program.instructions, program.verified_instructions));
    }
    return lines;
}

}  // namespace bierd::daemon
