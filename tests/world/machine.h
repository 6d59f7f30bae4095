// A machine with a router on it, as the daemon and the kernel would make one.
#pragma once

#include "bgp/engine.h"
#include "edge/engine.h"
#include "router/router.h"
#include "world/clock.h"
#include "world/design.h"

namespace bierd::world {

/// What one process has written for its programs.
struct Plane {
    std::shared_ptr<const bier::Tables> tables = std::make_shared<bier::Tables>();
    /// Ranges that we no longer advertise stay valid for those who have not heard.
    std::set<std::pair<bier::SubDomainId, bier::Encapsulation>> ranges;
    MacTable macs;
    std::set<Gateway> down;
    std::set<IfIndex> core;
    router::command::SetTunnelEnds tunnel_ends;
    std::map<bier::FlowKey, bier::Flow> flows;
    std::map<IpPrefix, std::vector<IfIndex>> sources;
    bier::EdgeRoles roles;
};

class Machine;

/// The world, as a machine meets it.
class Surroundings {
public:
    virtual ~Surroundings() = default;

    virtual void send(Machine& from, const std::string& protocol, underlay::Packet packet) = 0;
    virtual void send(Machine& from, const edge::Transmission& packet) = 0;
    virtual void send(Machine& from, const bier::Packet& packet) = 0;
    virtual void act(Machine& from, bgp::Action action) = 0;
    virtual bool answers_arp(const Machine& from, const Gateway& gateway) const = 0;
    virtual void review_bfd() = 0;
    virtual void forwarding_changed(const Machine& machine, std::string_view what) = 0;
};

class Machine {
public:
    Machine(const Design& design, size_t index, Clock& clock, Surroundings& world);

    void start_process();
    /// The kernel goes on forwarding.
    void end_process();
    /// The kernel forgets all that the process has given it.
    void clear_kernel();
    void reload();
    void set_link(IfIndex interface, bool up);
    /// Asks again for the addresses that are missing.
    void resolve();

    /// Gives the router an input, if it runs.
    void tell(const std::function<void(router::Router&)>& input);
    /// The same after a delay, unless the process has ended by then.
    void later(Duration delay, std::function<void()> event);
    void wake() { due_ = std::min(due_, clock_.now()); }
    Time due() const { return due_; }
    void take_turn();

    template <class Engine>
    Engine* engine(const std::string& name) const {
        const auto found = engines_.find(name);
        return found == engines_.end() ? nullptr : static_cast<Engine*>(found->second.get());
    }

    size_t index() const { return index_; }
    const router::Router* router() const { return router_.get(); }
    const Links& links() const { return links_; }
    /// The one that forwards, and the one that the process writes to. Either may be null.
    const Plane* live_plane() const { return live_.get(); }
    const Plane* own_plane() const { return own_.get(); }
    Time lease() const { return lease_; }
    /// The longest match in the kernel's table.
    std::vector<Gateway> route_to(const IpAddress& address) const;
    const std::vector<underlay::BfdRequest>& bfd_requests() const { return bfd_requests_; }
    bool has_silenced_bfd() const { return has_silenced_bfd_; }
    /// When an underlay last came to a new view.
    Time last_spf() const { return last_spf_; }

private:
    void tell_connected_routes(const Link& link);
    void flush(const std::string& name, Inspectable& engine);
    void execute_all();
    void changed(std::string_view what) { world_.forwarding_changed(*this, what); }

    void execute(const router::command::Connect& command);
    void execute(const router::command::Disconnect& command);
    void execute(const router::command::SetInterfaces& command) { own_->core = command.core; }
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
    void execute(const router::command::Send& command) { world_.send(*this, command.packet); }
    void execute(const router::command::WatchPeers& command);
    void execute(const router::command::SilenceBfd& command);
    void execute(const router::command::Save& command);

    const Design& design_;
    size_t index_;
    Clock& clock_;
    Surroundings& world_;

    // The kernel's.
    Links links_;
    RouteInstalls routes_;
    MacTable macs_;
    std::shared_ptr<Plane> live_;
    Time lease_ = never;
    SavedState saved_;

    // The process's.
    std::unique_ptr<router::Router> router_;
    uint32_t life_ = 0;
    Time due_ = never;
    std::map<std::string, std::shared_ptr<Inspectable>> engines_;
    std::map<std::string, const underlay::View*> views_;
    std::shared_ptr<Plane> own_;
    RouteInstalls wanted_routes_;
    std::set<Gateway> wanted_macs_;
    std::vector<underlay::BfdRequest> bfd_requests_;
    bool has_silenced_bfd_ = false;
    Time last_spf_;
};

}  // namespace bierd::world
