#pragma once

#include "base/inspectable.h"
#include "io/worker.h"
#include "kernel/own_routes.h"

namespace bierd::kernel {

/// Keeps our routes in the kernel, whoever removes them. The netlink calls run on a thread of their own.
class RouteInstaller final : public Inspectable {
public:
    /// Throws std::runtime_error.
    explicit RouteInstaller(io::EventLoop& loop);

    uint32_t port_id() const { return routes_.port_id(); }
    void set_links(const Links& links) { links_ = links; }
    /// The routes of an earlier process stay until the first call that has no `more` to follow.
    void install(RouteInstalls changes, bool more);
    /// The kernel may have lost some.
    void doubt();
    /// Blocks until our routes are gone.
    void remove_all();

    std::vector<Problem> problems(Time now) const override;

private:
    void audit_within(Duration delay);
    void start_job();
    void finish_job(const std::vector<Error>& failures, Duration took);

    io::EventLoop& loop_;
    OwnRoutes routes_;  ///< The worker's, once it has started.
    io::Timer audit_timer_;
    Duration retry_delay_ = 100ms;
    Time rested_at_;

    Links links_;
    std::vector<RouteInstalls> waiting_;
    std::vector<Error> failures_;
    bool knows_all_routes_ = false;
    bool audit_is_due_ = false;
    bool job_is_running_ = false;
    io::Worker worker_;
};

}  // namespace bierd::kernel
