// The router on a real machine: tells it what the kernel and the sockets say, and carries out its commands.
#pragma once

#include "kernel/neighbors.h"
#include "kernel/route_installer.h"
#include "kernel/route_monitor.h"
#include "report/subject.h"
#include "router/router.h"
#include "services/bfd_service.h"
#include "services/transport.h"

namespace bierd::daemon {

class Host {
public:
    /// Throws std::runtime_error. If an earlier process's programs are forwarding, they go on until this one
    /// has learnt the network again.
    Host(io::EventLoop& loop, const config::Config& config, const dataplane::Directories& directories);

    void configure(const config::Config& config);
    /// Tries again whatever had failed.
    void retry();
    /// Gives the router an input, and carries out what comes of it.
    void tell(const std::function<void(router::Router&, Time)>& input);
    /// After the router's withdrawal: removes the routes and the programs.
    void remove_all();

    bool has_said_goodbye() const { return router_.has_said_goodbye(); }
    report::Subject subject() const;
    const Links& links() const { return devices_.devices().links; }
    dataplane::Dataplane& dataplane() { return dataplane_; }

private:
    kernel::RouteMonitor::Handlers route_handlers();
    void update_links();
    void wake();
    void take_turn();
    void flush();
    void execute_all();

    void execute(const router::command::Connect& command);
    void execute(const router::command::Disconnect& command);
    void execute(const router::command::SetInterfaces& command);
    void execute(const router::command::Resolve& command);
    void execute(const router::command::Commit& command);
    void execute(const router::command::SetDown& command);
    void execute(const router::command::ComputeBackups& command);
    void execute(const router::command::SetTunnelEnds& command);
    void execute(const router::command::InstallRoutes& command);
    void execute(const router::command::SetSources& command);
    void execute(const router::command::SetFlows& command);
    void execute(const router::command::SetEdgeRoles& command);
    void execute(const router::command::SetLease& command);
    void execute(const router::command::Activate& command);
    void execute(const router::command::Send& command);
    void execute(const router::command::WatchPeers& command);
    void execute(const router::command::SilenceBfd& command);
    void execute(const router::command::Save& command);

    io::EventLoop& loop_;
    std::filesystem::path run_dir_;
    bool is_woken_ = false;
    io::Timer timer_;

    kernel::DeviceMonitor devices_;
    dataplane::Dataplane dataplane_;
    kernel::NeighborResolver resolver_;
    kernel::RouteInstaller installer_;
    kernel::RouteMonitor monitor_;
    services::BfdService bfd_;
    router::Router router_;
    std::map<std::string, std::shared_ptr<services::Transport>> transports_;
    io::Worker backup_worker_;
};

}  // namespace bierd::daemon
