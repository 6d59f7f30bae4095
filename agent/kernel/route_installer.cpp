#include "kernel/route_installer.h"

#include "base/log.h"

namespace bierd::kernel {
namespace {

/// An audit makes the kernel walk the routes of others too, so audits get a twentieth of the time at most.
constexpr int rest_per_audit = 20;

}  // namespace

RouteInstaller::RouteInstaller(io::EventLoop& loop)
    : loop_(loop), audit_timer_(loop, [this] {
          audit_is_due_ = knows_all_routes_;
          start_job();
      }) {}

void RouteInstaller::install(RouteInstalls changes, bool more) {
    waiting_.push_back(std::move(changes));
    if (!more && !std::exchange(knows_all_routes_, true)) audit_is_due_ = true;
    start_job();
}

void RouteInstaller::doubt() {
    audit_within(std::clamp<Duration>(rested_at_ - io::EventLoop::now(), 20ms, 5s));
}

void RouteInstaller::audit_within(Duration delay) {
    audit_timer_.set(std::min(audit_timer_.deadline(), io::EventLoop::now() + delay));
}

void RouteInstaller::remove_all() {
    worker_.wait();
    if (const auto removed = routes_.remove_all(); !removed) log::warning("{}", removed.error().message);
}

void RouteInstaller::start_job() {
    if (job_is_running_ || (waiting_.empty() && !audit_is_due_)) return;
    job_is_running_ = true;
    const auto job = [this, audits = std::exchange(audit_is_due_, false),
                      waiting = std::exchange(waiting_, {}), links = links_] {
        for (const RouteInstalls& changes : waiting) routes_.want(changes);
        const Time start = io::EventLoop::now();
        const Result<> audited = audits ? routes_.audit() : Result<>();
        const Duration took = io::EventLoop::now() - start;
        std::vector<Error> failures = routes_.write(links);
        if (!audited) failures.push_back(audited.error());
        loop_.post([this, failures = std::move(failures), took] { finish_job(failures, took); });
    };
    worker_.post(job, [this](const std::string& what) {
        loop_.post([this, what] { finish_job({{"exception", what}}, {}); });
    });
}

void RouteInstaller::finish_job(const std::vector<Error>& failures, Duration took) {
    job_is_running_ = false;
    rested_at_ = std::max(rested_at_, io::EventLoop::now() + rest_per_audit * took);
    // A first failure is usually a link that has just gone down, of which the protocols are about to hear.
    const bool persists = retry_delay_ > 500ms;
    failures_ = persists ? failures : std::vector<Error>{};
    if (!failures_.empty()) log::warning("{}", failures_.front().message);
    retry_delay_ = failures.empty() ? 100ms : std::min<Duration>(2 * retry_delay_, 10s);
    if (!failures.empty()) audit_within(retry_delay_);
    start_job();
}

std::vector<Problem> RouteInstaller::problems(Time /*now*/) const {
    if (failures_.empty()) return {};
    return {
        {"route-failed",
         fmt::format("{} routes are wrong in the kernel: {}", failures_.size(), failures_.front().message),
         "check the addresses of the interface"}};
}

}  // namespace bierd::kernel
