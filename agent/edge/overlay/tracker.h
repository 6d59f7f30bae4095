// The ingress side of the overlay: asks every other BFER, and tracks what each of them wants.
#pragma once

#include "base/listing.h"
#include "edge/group_table.h"
#include "edge/overlay/channel.h"
#include "edge/overlay/identities.h"

namespace bierd::edge {

class Tracker : public Timed {
public:
    /// By this long after a BFER became reachable, it has been asked three times and has answered.
    static constexpr Duration learning_time = 1500ms;

    Tracker(Channel& channel, Outbox& out) : channel_(channel), out_(out), table_(out.stale_groups) {}

    void follow_domain(const std::set<Bfer>& found, const std::set<Bfer>& lost, Time now);
    void hear_identity(const Bfer& from, const IpAddress& identity);
    void hear(const Bfer& from, const IpAddress& router, const Report& report, Time now);

    /// After a restart: the BFERs that took part before it.
    void expect(const std::set<Bfer>& bfers) { expected_ = unheard_ = bfers; }
    /// A first query shows that an expected BFER is back, so it is asked without waiting for the next round.
    void hear_query(const Bfer& from);
    /// When the answers of those that are reachable are complete. `never` while one is missing.
    Time answered_at() const;

    void advance(Time now) override;
    Time next_deadline() const override;

    void add_demand(const IpAddress& group, Demand& demand) const;
    void list_groups(Listing& listing, Time now) const;

private:
    void mark_stale(const std::set<Bfer>& bfers);
    void ask_newcomers(Time now);
    void ask(const std::set<Bfer>& targets, Duration max_response);

    Channel& channel_;
    Outbox& out_;
    GroupTable table_;
    Identities identities_;
    Time next_query_ = never;
    std::map<Bfer, bool> newcomers_;  ///< And whether each has answered.
    unsigned newcomer_rounds_ = 0;
    Time next_newcomer_query_ = never;
    std::set<Bfer> expected_;
    std::set<Bfer> unheard_;
    Time answered_at_ = Time::min();
};

}  // namespace bierd::edge
