#pragma once

#include "router/context.h"
#include "router/failures.h"

namespace bierd::router {

/// Takes the BIER RIBs to the kernel's tables, and decides when: a new next hop waits for its MAC address, a
/// better path for the routers nearer to it, and a repair stays until the neighbours have converged.
class Planner final : public Timed {
public:
    enum class Phase : uint8_t {
        waiting,     ///< For its turn, for a MAC address, or for room in the kernel.
        committing,  ///< For the answer to a Commit.
        repairing,   ///< The kernel has the plan, but for entries that stay on their backups.
        settled,
    };

    explicit Planner(Context& context) : context_(context), tunnels_(context.rib) {}

    void set_repair_time(Duration time);
    /// These two switch to the backups at once.
    void set_links(const std::set<IfIndex>& core, Time now);
    void set_bfd_state(const Gateway& gateway, bool up, Time now);
    /// Plans again if the RIBs are new, or a tunnel's route is among those that have changed.
    void follow(const BierRibs& ribs, std::span<const IpPrefix> changed_routes, Time now);

    void set_macs(const MacTable& macs);
    void committed(bool fits, Duration took, Time now);
    /// Null if the job has failed.
    void backups_computed(std::shared_ptr<const bier::Tables> tables, Time now);

    void advance(Time now) override;
    Time next_deadline() const override;

    Phase phase() const { return phase_; }
    /// The kernel holds what the latest RIBs give, backups aside.
    bool is_current() const { return phase_ == Phase::repairing || phase_ == Phase::settled; }
    /// Those that the kernel has. Null before the first commit.
    const std::shared_ptr<const bier::Tables>& tables() const { return committed_.tables; }
    /// The interfaces that they send through, of those that are up.
    std::set<IfIndex> ports() const;
    bool has_backups() const { return has_backups_; }
    const MacTable& macs() const { return macs_; }
    const std::set<Gateway>& down() const { return failures_.down(); }
    const TunnelRoutes& tunnels() const { return tunnels_; }
    const Timing& compile_timing() const { return compile_timing_; }
    const Timing& commit_timing() const { return commit_timing_; }

private:
    void plan(const BierRibs& ribs, Time now);
    std::optional<unsigned> rank_of(const BierRibs& next) const;
    void update_tunnel_ends();
    void log_incompatibilities();
    void update_down(Time now);
    Time resolve_gateways(Time now);
    std::shared_ptr<const bier::Tables> tables_to_commit(Time now) const;
    void try_commit(Time now);
    void finish_commit(Time now);

    Context& context_;
    Phase phase_ = Phase::waiting;
    Failures failures_;
    TunnelRoutes tunnels_;
    bool links_are_new_ = false;

    BierRibs ribs_;
    std::shared_ptr<const bier::Tables> planned_;  ///< Null before the first RIBs.
    command::SetTunnelEnds tunnel_ends_;
    std::set<bier::SubDomainId> incompatible_;
    Time not_before_;
    bool is_urgent_ = false;  ///< The plan holds news of rank 0.

    bool has_backups_ = true;
    Time compute_backups_at_ = never;
    /// The plan for which backups are being computed.
    std::shared_ptr<const bier::Tables> being_protected_;

    MacTable macs_;
    std::map<Gateway, Time> wanted_since_;
    Time try_commit_at_ = never;
    std::optional<command::Commit> unanswered_;
    command::Commit committed_;
    std::set<Gateway> committed_gateways_;
    Duration retry_delay_{};  ///< Zero if the last commit fitted.

    Timing compile_timing_;
    Timing commit_timing_;
};

}  // namespace bierd::router
