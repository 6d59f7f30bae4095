// The whole router as one engine. It does no I/O: it takes events and the time, and returns commands.
//
//   underlays --> BIER RIBs --> planner --> BIFTs --> overlays --> flows
//     |    ^                       ^                     ^
//     v    |                       |                     |
//     the RIB <-- kernel routes    '----- the RIB -------'
#pragma once

#include "oam/engine.h"
#include "router/inheritance.h"
#include "router/overlays.h"
#include "router/status.h"

namespace bierd::router {

/// Call advance() after any input, to the router or to one of its engines.
class Router final : public Timed, public Inspectable {
public:
    Router(const config::Config& config, Startup startup, const Links& links, Stopwatch stopwatch, Time now);

    void configure(const config::Config& config, Time now);
    /// These two may command a switch to the backups, which should not wait for advance().
    void set_links(const Links& links, Time now);
    void bfd_changed(const Gateway& peer, bool up, Time now);
    void hear_routes(std::span<const RouteEvent> events);
    /// A BIER packet for this router's agent.
    void receive(const bier::Packet& packet, Time now);

    // The answers to commands.
    void set_macs(const MacTable& macs) { planner_.set_macs(macs); }
    void committed(bool fits, Duration took, Time now) { planner_.committed(fits, took, now); }
    void backups_computed(std::shared_ptr<const bier::Tables> tables, Time now) {
        planner_.backups_computed(std::move(tables), now);
    }

    /// These two tell the neighbours. The process may end once has_said_goodbye().
    void withdraw(Time now);
    void announce_restart(Time now);
    bool has_said_goodbye() const { return underlays_.have_said_goodbye(); }
    /// The last input of all.
    void leave();

    void advance(Time now) override;
    Time next_deadline() const override;
    Commands take_commands() { return std::exchange(context_.commands, {}); }

    Phase phase() const { return phase_; }
    Status status() const;
    /// Every engine of the router, itself first.
    std::vector<NamedEngine> engines() const;
    /// Those of its configuration and its tables. The engines have their own.
    std::vector<Problem> problems(Time now) const override;
    const rib::Rib& rib() const { return context_.rib; }
    oam::Engine& oam() { return oam_; }

private:
    bool is_leaving() const { return phase_ == Phase::restarting || phase_ == Phase::withdrawing; }
    void update_interfaces(Time now);
    void follow_network(Time now);
    void install_routes();
    void watch_peers();
    Time take_over_at() const;
    void activate(Time now);
    void save_ports(std::set<IfIndex> ports);

    config::Config config_;
    Phase phase_;
    Context context_;
    Inheritance inheritance_;
    Time first_tables_at_ = never;
    std::set<IfIndex> recorded_ports_;
    command::SetInterfaces interfaces_;
    Underlays underlays_;
    Planner planner_;
    Overlays overlays_;
    rib::SourceTable sources_;
    oam::Engine oam_;
    std::vector<underlay::BfdRequest> bfd_requests_;
};

}  // namespace bierd::router
