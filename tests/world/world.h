// Whole routers, their wires and their hosts, in virtual time.
#pragma once

#include "world/tcp.h"

namespace bierd::world {

/// What becomes of one packet from a host.
struct Delivery {
    std::map<size_t, unsigned> copies;  ///< By site.
    std::vector<Journey> journeys;
};

class World final : private Surroundings {
public:
    /// No router runs yet.
    explicit World(Design design);

    /// A change takes effect with a router's reload or start.
    Design& design() { return design_; }
    const Design& design() const { return design_; }
    const Cabling& cabling() const { return cabling_; }
    Time now() const { return clock_.now(); }

    void power_on(size_t router);
    /// With `silently`, its neighbours keep their carrier.
    void power_off(size_t router, bool silently);
    /// As SIGTERM does. power_on() starts it again.
    void stop(size_t router);
    /// As SIGUSR1 does if it is `planned`, and otherwise as a crash. The next process starts after the `gap`.
    void restart(size_t router, bool planned, Duration gap);
    void reload(size_t router);
    /// On a LAN, only the end of `router` is cut.
    void cut(size_t wire, size_t router, bool silently);
    void mend(size_t wire);
    /// Tells the router of a route of another program. The model's kernel does not forward by it.
    void hear_route(size_t router, const RouteEvent& event);
    void set_member(size_t site, bool is_member);

    bool is_member(size_t site) const { return members_.contains(site); }
    Delivery send_from(size_t site, uint32_t entropy) const;
    /// The ways that joins take, from the routers of one site to those of another.
    std::vector<Journey> joins_between(size_t from_site, size_t to_site) const;
    /// What `doctor` would say, short of the settings of the machine.
    std::vector<Problem> problems_of(size_t router) const;
    Time last_spf() const;
    /// A kernel forwards for a LAN without its process, and knew of no other router there. One that starts
    /// now cannot learn of it.
    bool has_orphaned_forwarder() const;

    /// Calls `watch` at the end of each instant in which forwarding has changed.
    void run(Duration duration, const std::function<void()>& watch = {});
    /// If set, it is told each change.
    std::function<void(const std::string&)> trace;

private:
    void send(Machine& from, const std::string& protocol, underlay::Packet packet) override;
    void send(Machine& from, const edge::Transmission& packet) override;
    void send(Machine& from, const bier::Packet& packet) override;
    void act(Machine& from, bgp::Action action) override { tcp_.act(from, std::move(action)); }
    bool answers_arp(const Machine& from, const Gateway& gateway) const override;
    void review_bfd() override;
    void forwarding_changed(const Machine& machine, std::string_view what) override;

    void end_process(size_t router);
    void after_goodbye(size_t router, Time latest, const std::function<void()>& then);
    void update_carrier();
    void update_bfd_session(Machine& machine, const Gateway& peer);
    void put_on_site(size_t site, std::optional<size_t> sender, Family family, const Bytes& packet);
    void report(size_t site, edge::RecordType type);
    IpAddress group() const;
    void deliver(const Machine& machine, const IpAddress& source, std::optional<size_t> except_site,
                 Delivery& delivery) const;

    Design design_;
    Clock clock_;
    Cabling cabling_;
    Tcp tcp_;
    std::set<std::pair<size_t, size_t>> unplugged_;  ///< As wire and router.
    std::set<size_t> without_carrier_;               ///< Machines.
    std::map<std::pair<size_t, Gateway>, bool> bfd_is_up_;
    bool bfd_review_is_due_ = false;
    std::set<size_t> members_;
    bool has_changed_ = false;
};

}  // namespace bierd::world
