#pragma once

#include <atomic>

#include "dataplane/dataplane.h"
#include "io/worker.h"
#include "kernel/neighbors.h"
#include "router/underlays.h"

namespace bierd::router {

/// Takes knowledge to the kernel's tables, and decides when: a new next hop waits for its MAC address, a
/// better path for the routers nearer to it, and a repair stays until the neighbours have converged.
class Planner {
public:
    /// `committed` follows each commit.
    Planner(io::EventLoop& loop, dataplane::Dataplane& dataplane, io::Callback committed);

    void set_repair_time(Duration time);
    void set_knowledge(const Knowledge& knowledge);
    /// These two switch to the backups before they return.
    void set_links(const Links& links);
    void set_bfd_state(const Gateway& peer, bool up);

    const std::shared_ptr<const bier::Tables>& tables() const { return committed_; }
    /// The kernel holds what the latest knowledge gives, backups aside.
    bool is_current() const { return progress_ != Progress::behind; }
    /// It is current, and no entry is on its backup in place of what the latest knowledge gives.
    bool is_settled() const { return progress_ == Progress::settled; }
    bool has_backups() const { return has_backups_; }
    const kernel::MacTable& macs() const { return resolver_.macs(); }
    const std::set<Gateway>& down() const { return down_; }
    const Timing& compile_timing() const { return compile_timing_; }
    const Timing& commit_timing() const { return commit_timing_; }

private:
    enum class Progress : uint8_t { behind, repairing, settled };

    void pace(const Knowledge& next, Time now);
    void log_incompatibilities();
    void compute_backups();
    void update_down();
    Time resolve_gateways(Time now);
    void commit();

    io::EventLoop& loop_;
    dataplane::Dataplane& dataplane_;
    io::Callback on_committed_;
    kernel::NeighborResolver resolver_;
    io::Timer commit_timer_;
    io::Timer backup_timer_;
    io::Timer bfd_timer_;
    Duration repair_time_{};

    Links links_;
    Knowledge knowledge_;
    std::shared_ptr<const bier::Tables> planned_ = std::make_shared<bier::Tables>();
    std::shared_ptr<const bier::Tables> committed_ = planned_;
    std::set<Gateway> committed_gateways_;
    kernel::MacTable committed_macs_;
    bool has_backups_ = true;
    Progress progress_ = Progress::settled;
    Time not_before_;
    Time failed_at_;
    std::map<Gateway, Time> wanted_since_;
    std::set<Gateway> bfd_failed_;
    std::set<Gateway> down_;
    std::set<bier::SubDomainId> incompatible_;
    Timing compile_timing_;
    Timing commit_timing_;
    std::atomic<uint64_t> generation_ = 0;
    io::Worker backup_worker_;
};

}  // namespace bierd::router
