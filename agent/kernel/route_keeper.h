#pragma once

#include <memory>
#include <optional>

#include "io/worker.h"
#include "kernel/route_table.h"

namespace bierd::kernel {

/// Keeps our routes in the kernel, whoever removes them, and follows the routes of others. Ten thousand
/// routes take longer than a BFD interval, so the netlink calls run on a thread of their own.
class RouteKeeper {
public:
    /// Throws std::runtime_error. `changed` follows a change of others().
    RouteKeeper(io::EventLoop& loop, io::Callback changed);

    /// Until this is first called, the routes of an earlier process stay.
    void set_desired(std::shared_ptr<const RouteTable> routes);
    void set_links(const Links& links) { links_ = links; }
    /// Blocks until our routes are gone.
    void remove_all();

    const std::shared_ptr<const RouteTable>& others() const { return others_; }
    const std::vector<Error>& failures() const { return failures_; }

private:
    void reread_soon(Duration delay);
    void start_job();
    void finish_job(std::optional<RouteTable> others, const std::vector<Error>& failures);

    io::EventLoop& loop_;
    io::Callback changed_;
    MainTable table_;  ///< The worker's, once it has started.
    Netlink events_;
    io::Watch watch_;
    io::Timer reread_timer_;
    Duration retry_delay_ = 100ms;

    Links links_;
    std::shared_ptr<const RouteTable> desired_;
    std::shared_ptr<const RouteTable> others_;
    std::vector<Error> failures_;
    bool needs_reading_ = false;
    bool needs_writing_ = false;
    bool job_is_running_ = false;
    io::Worker worker_;
};

}  // namespace bierd::kernel
