// A BGP speaker (RFC 4271) for fabrics, with the BIER attribute of RFC 9793. TCP is events in and actions
// out.
//
// Departures from the RFCs:
// - Changes go out after milliseconds: there is no MinRouteAdvertisementInterval, and retries are quick.
// - Among equal paths, one with the BIER attribute wins before the identifiers are compared.
#pragma once

#include "bgp/peer.h"
#include "bgp/unicast_routes.h"
#include "underlay/engine.h"

namespace bierd::bgp {

class Engine final : public underlay::Engine {
public:
    Engine(const Settings& settings, const Startup& startup, Time now);
    Engine(const Engine&) = delete;

    /// Resets only the sessions whose own terms have changed.
    void configure(const Settings& settings, Time now);
    const Settings& settings() const { return instance_.settings; }

    struct Accepted {
        ConnectionId connection;
        uint8_t ttl = 0;
    };

    /// Nothing if the connection is to be closed at once.
    std::optional<Accepted> accept(const IpAddress& remote, IfIndex scope, const IpAddress& local, Time now);
    void connected(ConnectionId id, const IpAddress& local, Time now);
    void received(ConnectionId id, ByteView bytes, Time now);
    void closed(ConnectionId id, std::string why, Time now);
    /// No routes are sent on a connection while it has a backlog.
    void set_congested(ConnectionId id, bool congested, Time now);
    /// Why neighbours cannot connect to us. Empty if they can.
    void set_listen_error(std::string error) { listen_error_ = std::move(error); }
    std::vector<Action> take_actions() { return instance_.transport.take(); }

    void advance(Time now) override;
    Time next_deadline() const override;

    void set_links(const Links& links, Time now) override;
    void set_announcements(std::vector<bier::Announcement> own, Time now) override;
    void routes_changed(const underlay::RouteLookup& routes, std::span<const IpPrefix> within,
                        Time now) override;
    std::shared_ptr<const underlay::View> view() const override { return view_; }
    underlay::RouteChanges take_route_changes() override { return unicast_routes_.take_changes(); }
    bool knows_other_routers() const override;
    bool is_synchronised() const override { return synchronised_; }

    std::vector<underlay::BfdRequest> bfd_requests() const override;
    void bfd_changed(const Gateway& gateway, bool up, Time now) override;

    void withdraw(Time now) override;
    void announce_restart(Time now) override;
    bool has_said_goodbye() const override { return leaving_ && instance_.transport.is_idle(); }

    std::vector<NeighborStatus> neighbors() const override;
    std::vector<InterfaceStatus> interfaces() const override;
    void list(Topic topic, Listing& listing, Time now) const override;
    std::vector<Problem> problems(Time now) const override;
    const Tally& rejected() const override { return instance_.rejected; }

private:
    /// Of a round, which takes the changes so far through the tables. Each needs the results of those before.
    enum class Phase { resolve, sweep, resolve_by_bgp, sweep_again, select, bfr_nbrs, bfr_prefixes, idle };

    /// A table arrives as thousands of UPDATEs, and each view costs a whole compilation. So a round waits for
    /// a pause in them, though not for long.
    static constexpr Duration pause_in_updates = 5ms;
    static constexpr Duration longest_batch = 200ms;

    Peer* owner_of(ConnectionId id);
    void originate();

    /// Schedules a round if there is anything for it, at once or when updates pause.
    void schedule(Time now, Duration pause = {});
    bool has_work() const;
    Time round_due_at() const;
    /// Does a bounded part of the round and of the sending.
    void step(Time now);
    void begin_round(Time now);
    /// True when the phase is over.
    bool run_phase(Budget& budget);
    void end_round(Time now);
    void tell_peers(const Nlri& nlri, Rib::Chosen paths, Budget& budget);
    void send_updates();
    bool has_updates() const;
    /// When the next neighbour's first table is whole, and so is to be published.
    Time first_table_due_at() const;
    Time tables_complete_at(bool patient) const;

    Instance instance_;
    NextHops next_hops_{instance_};
    Rib rib_{instance_, [this](const Nlri& nlri) { next_hops_.bgp_route_changed(nlri); }};
    BfrTable bfrs_{instance_, rib_};
    UnicastRoutes unicast_routes_;
    std::map<std::string, Peer> peers_;
    std::vector<Nlri> originated_;

    std::shared_ptr<const underlay::View> view_ = std::make_shared<underlay::View>();
    bool view_knows_others_ = false;

    Time round_at_ = never;
    Time round_by_ = never;
    Phase phase_ = Phase::idle;
    bool round_has_all_tables_ = false;
    Time next_step_;  ///< The earliest time for one.
    bool is_sending_ = false;
    std::string last_served_;  ///< The neighbours take turns when a step cannot serve all.

    Time started_;
    bool synchronised_ = false;
    bool leaving_ = false;
    std::string listen_error_;
};

}  // namespace bierd::bgp
