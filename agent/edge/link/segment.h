// One edge interface in one family: its members, its querier and its forwarder.
#pragma once

#include "base/inspectable.h"
#include "edge/group_status.h"
#include "edge/link/neighborhood.h"
#include "edge/link/querier.h"
#include "edge/outbox.h"

namespace bierd::edge {

class Segment : public Timed {
public:
    /// What all segments share. It outlives them.
    struct Shared {
        RouterId router_id;
        Settings settings;
        FixedEntries fixed_flows;
        Outbox out;
    };

    /// `resumed` says that the previous process was the forwarder here.
    Segment(Shared& shared, const Link& link, Family family, bool resumed, Time now);
    Segment(const Segment&) = delete;
    Segment& operator=(const Segment&) = delete;
    ~Segment() override { mark_all_stale(); }

    void set_link(const Link& link, Time now);
    void set_connected(bool connected) { merit_.connected = connected; }
    /// Follows a change of the settings.
    void reconfigure(Time now);
    /// `outgoing` is for what this router's own IP stack sent. `room` is the number of groups that may be
    /// added.
    void receive(ByteView packet, bool outgoing, size_t room, Time now);
    void say_goodbye() { send_hello(neighborhood_.goodbye()); }

    void advance(Time now) override;
    Time next_deadline() const override;

    const std::string& name() const { return link_.name; }
    bool forwards() const { return forwards_; }
    bool has_standby() const { return forwards_ && !neighborhood_.peers().empty(); }
    size_t group_count() const { return table_.all().size(); }
    /// Adds nothing unless this router is the forwarder.
    void add_demand(const IpAddress& group, Demand& demand) const;

    void list_groups(Listing& listing, Time now) const;
    InterfaceStatus status() const;
    std::optional<Problem> problem() const;

private:
    Result<> process(Message& message, bool outgoing, size_t room, Time now);
    Result<> process(const Record& record, const GroupTable::Arrival& arrival);
    void mark_all_stale();
    void send_hello(const Hello& hello);
    void send(const IpAddress& destination, Message::Body body);

    Shared& shared_;
    Link link_;
    Family family_;
    IpAddress address_;
    QueryTimers timers_;
    FixedEntries fixed_receivers_;
    Merit merit_;
    GroupTable table_;
    Querier querier_;
    Neighborhood neighborhood_;
    Time ready_at_;
    bool forwards_;
};

}  // namespace bierd::edge
