// OSPFv2 (RFC 2328) and OSPFv3 (RFC 5340) as one engine. What differs between them is behind Version.
//
// Departures from the RFCs:
//   - No virtual links, NSSAs, NBMA networks or area ranges, and no externals of our own.
//   - A neighbour is known by its router ID on every kind of link.
//   - Border routers behave as RFC 3509 describes for Cisco's.
//   - MinLSInterval and MinLSArrival are settings, with far shorter defaults.
//   - Acknowledgments wait only for the packets at hand, and Hellos are sent early when that saves time.
//   - An LSA of a type that is not allowed is left out of an exchange, and does not restart it.
#pragma once

#include "ospf/decision.h"

namespace bierd::ospf {

class Engine final : public underlay::PacketEngine {
public:
    Engine(bier::Protocol protocol, const Settings& settings, const Startup& startup, Time now);

    /// Applies the difference. Adjacencies that it does not concern stay up.
    void configure(const Settings& settings, Time now);
    /// The multicast groups to listen to, on each interface that needs a socket.
    std::map<IfIndex, std::vector<IpAddress>> memberships() const;

    void advance(Time now) override;
    Time next_deadline() const override;
    void receive(const underlay::Packet& packet, Time now) override;
    std::vector<underlay::Packet> take_packets() override;

    void set_links(const Links& links, Time now) override;
    void set_announcements(std::vector<bier::Announcement> own, Time now) override;
    std::shared_ptr<const underlay::View> view() const override { return decision_.view; }
    bool is_synchronised() const override { return synchronised_; }

    std::vector<underlay::BfdRequest> bfd_requests() const override;
    void bfd_changed(const Gateway& peer, bool up, Time now) override;

    void withdraw(Time now) override;
    void announce_restart(Time now) override;
    bool has_said_goodbye() const override { return instance_.goodbye && instance_.goodbye->said; }
    StateChanges take_state_changes() override;

    std::vector<NeighborStatus> neighbors() const override;
    std::vector<InterfaceStatus> interfaces() const override;
    void list(Topic topic, Listing& listing, Time now) const override;
    std::vector<Problem> problems(Time now) const override;
    const Tally& rejected() const override { return instance_.rejected; }

private:
    void run_timers(Interface& interface);
    /// Draws the consequences of an event, short of SPF, so that new LSAs leave before SPF starts.
    void follow_up();
    void follow_up_adjacencies();

    Instance instance_;
    Decision decision_;
    bool synchronised_ = false;
    bool record_changed_ = true;
};

}  // namespace bierd::ospf
