// The data flow of the agent:
//
//   kernel, sockets -> underlays -> planner -> data plane <- edge
//                          '-> kernel routes
#pragma once

#include "kernel/route_keeper.h"
#include "router/planner.h"
#include "services/bfd_service.h"
#include "services/edge_service.h"
#include "services/oam_service.h"

namespace bierd::router {

class Router {
public:
    /// Throws std::runtime_error. If an earlier process's programs are forwarding, they go on until this one
    /// has learnt the network again.
    Router(io::EventLoop& loop, const config::Config& config, const dataplane::Directories& directories);

    void configure(const config::Config& config);
    /// Tries again whatever had failed.
    void retry();

    /// Tells the neighbours, and goes on forwarding from the tables as they are.
    void withdraw();
    void announce_restart();
    /// After withdraw(): removes the routes, programs and saved state.
    void remove_all();

    /// Our own programs are attached, and hold what we know.
    bool is_ready() const;

    const config::Config& config() const { return config_; }
    const kernel::Devices& devices() const { return devices_.devices(); }
    const dataplane::InterfaceRoles& roles() const { return roles_; }
    const kernel::RouteKeeper& routes() const { return routes_; }
    const Underlays& underlays() const { return underlays_; }
    const Planner& planner() const { return planner_; }
    const dataplane::Dataplane& dataplane() const { return dataplane_; }
    dataplane::Dataplane& dataplane() { return dataplane_; }
    const services::BfdService& bfd() const { return bfd_; }
    const services::EdgeService& edge() const { return edge_; }
    const services::OamService& oam() const { return oam_; }
    services::OamService& oam() { return oam_; }

private:
    services::Context context(const dataplane::Directories& directories);
    void update_interfaces();
    void wake();
    void reconcile();
    void update_routes();
    void update_edge();
    void renew_lease();

    io::EventLoop& loop_;
    config::Config config_;
    bool is_woken_ = false;
    bool is_leaving_ = false;
    bool knowledge_is_new_ = true;
    bool routes_are_stale_ = true;
    dataplane::InterfaceRoles roles_;
    std::shared_ptr<const RouteTable> resolving_routes_;
    std::shared_ptr<const bier::Tables> edge_tables_;
    std::optional<bier::EdgeRoles> edge_roles_;

    kernel::DeviceMonitor devices_;
    dataplane::Dataplane dataplane_;
    kernel::RouteKeeper routes_;
    Planner planner_;
    Underlays underlays_;
    services::BfdService bfd_;
    services::EdgeService edge_;
    services::OamService oam_;
    io::Timer lease_timer_;
    /// An earlier process's tables and routes are better than ours, until the underlays have synchronised.
    bool is_relearning_;
};

}  // namespace bierd::router
