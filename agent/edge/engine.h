// The overlay of IGMP and MLD: the members of edge links, and the joins that BFERs tell each other.
#pragma once

#include "edge/link/segment.h"
#include "edge/overlay/overlay.h"
#include "edge/records.h"
#include "overlay/engine.h"

namespace bierd::edge {

class Engine final : public overlay::Engine {
public:
    Engine(const Settings& settings, const Startup& startup, Time now);
    void configure(const Settings& settings, Time now);

    /// An IGMP or MLD packet on an edge interface, from its IP header on.
    void receive(IfIndex interface, Family family, ByteView packet, bool outgoing, Time now);
    std::vector<Transmission> take_link_packets() { return std::exchange(shared_.out.link_packets, {}); }
    /// The edge interfaces that are up.
    std::set<IfIndex> active_interfaces() const;

    void advance(Time now) override;
    Time next_deadline() const override;

    void set_links(const Links& links, Time now) override;
    void set_tables(const std::shared_ptr<const bier::Tables>& tables, Time now) override;
    void receive(const bier::Packet& packet, Time now) override;
    std::vector<bier::Packet> take_domain_packets() override {
        return std::exchange(shared_.out.domain_packets, {});
    }

    std::set<IpAddress> take_stale_groups() override { return std::exchange(shared_.out.stale_groups, {}); }
    void add_demand(const IpAddress& group, Demand& demand) const override;
    void set_wanted(const IpAddress& group, const Filter& filter) override;
    void add_roles(bier::EdgeRoles& roles) const override;

    bool is_synchronised() const override { return !inherited_; }
    void took_over(Time now) override;
    void withdraw(Time now) override;
    StateChanges take_state_changes() override;

    void list(Topic topic, Listing& listing, Time now) const override;
    std::vector<InterfaceStatus> interfaces() const override;
    std::vector<Problem> problems(Time now) const override;
    const Tally& rejected() const override { return shared_.out.rejected; }

private:
    void match_segments(Time now);
    void match_overlays(Time now);
    Roles forwarder_roles() const;
    Time restart_ends_at() const;
    size_t room_on(IfIndex interface) const;

    Segment::Shared shared_;
    Sender sender_;
    Links links_;
    Domain domain_;
    std::map<std::pair<IfIndex, Family>, Segment> segments_;
    std::map<Family, Overlay> overlays_;
    std::set<Bfer> participants_;  ///< The reachable BFERs that take part in the overlay.
    bool participants_changed_ = true;
    std::optional<Roles> saved_roles_;
    bool withdrawn_ = false;

    // A restart.
    std::optional<Roles> inherited_;  ///< Until it is over.
    bool links_known_ = false;
    Time hosts_learnt_at_;
    Time overlay_learnt_at_ = never;
};

}  // namespace bierd::edge
