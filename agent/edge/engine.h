// The multicast flow overlay (RFC 8279 §4.3): from the members of edge links and the joins of other BFERs to
// the data plane's flows. An event costs work for the groups that it touches, and no others.
#pragma once

#include "edge/link/segment.h"
#include "edge/overlay/overlay.h"

namespace bierd::edge {

/// Edge interfaces, by name and family.
using Roles = std::set<std::pair<std::string, Family>>;

/// Inputs only take note. Their results are there after the next advance(), so that a burst is handled as
/// one.
class Engine : public Timed {
public:
    /// `inherited` is given on a restart: where the previous process was the forwarder.
    Engine(RouterId router_id, const Settings& settings, std::optional<Roles> inherited, Time now);

    /// On a restart: the previous process's take_speakers(). The restart waits for them, as they may be
    /// restarting too.
    void expect(const std::set<Bfer>& speakers);
    void configure(const Settings& settings, Time now);
    void set_links(const Links& links, Time now);
    void set_tables(const bier::Tables& tables, Time now);
    /// An IGMP or MLD packet on an edge interface, from its IP header on.
    void receive(IfIndex interface, Family family, ByteView packet, bool outgoing, Time now);
    void receive(const bier::Packet& packet, Time now);
    /// Leaves every group and every link, for good.
    void withdraw(Time now);

    void advance(Time now) override;
    Time next_deadline() const override;

    std::vector<Transmission> take_link_packets() { return std::exchange(shared_.out.link_packets, {}); }
    std::vector<bier::Packet> take_domain_packets() { return std::exchange(shared_.out.domain_packets, {}); }
    bier::FlowChanges take_flow_changes() { return std::exchange(flow_changes_, {}); }
    bier::EdgeRoles roles() const;
    /// What the next process inherits.
    Roles legacy() const;
    /// The reachable BFERs that take part in the overlay, if they have changed since the last call.
    std::optional<std::set<Bfer>> take_speakers();
    /// The edge interfaces that are up.
    std::set<IfIndex> active_interfaces() const;
    /// False on a restart, until the flows can replace those of the previous process.
    bool is_synchronised() const { return !inherited_; }

    std::vector<Row> groups(Time now) const;
    std::vector<InterfaceStatus> interfaces() const;
    std::vector<Problem> problems() const;
    const Tally& rejected() const { return shared_.out.rejected; }

private:
    void match_segments(Time now);
    void match_overlays(Time now);
    void update_group(const IpAddress& group);
    void mark_flows_stale();
    Time restart_ends_at() const;
    size_t room_on(IfIndex interface) const;

    Segment::Shared shared_;
    Links links_;
    Domain domain_;
    std::map<std::pair<IfIndex, Family>, Segment> segments_;
    std::map<Family, Overlay> overlays_;
    std::map<bier::FlowKey, bier::Flow> flows_;
    bier::FlowChanges flow_changes_;
    std::set<Bfer> speakers_;
    bool speakers_changed_ = true;
    bool withdrawn_ = false;

    // A restart.
    std::optional<Roles> inherited_;  ///< Until it is over.
    bool links_known_ = false;
    Time hosts_learnt_at_;
    Time overlay_learnt_at_ = never;
};

}  // namespace bierd::edge
