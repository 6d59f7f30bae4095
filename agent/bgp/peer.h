// One configured neighbour: its session, the routes that it sends, and its restarts (RFC 4724 §4.2).
#pragma once

#include "bgp/next_hops.h"
#include "bgp/rib_out.h"
#include "bgp/session.h"
#include "bgp/wire/update.h"

namespace bierd::bgp {

class Peer final : private Session::Owner {
public:
    Peer(Instance& instance, Rib& rib, NextHops& next_hops, const NeighborSettings& settings, Time now);
    Peer(const Peer&) = delete;

    /// For changes that the session survives.
    void configure(const NeighborSettings& settings, Time now);
    void links_changed(Time now);
    /// After a change to our addresses or BFR-prefixes.
    void check_own_next_hops();
    void routes_changed(std::span<const IpPrefix> within, Time now);
    /// Ends the session and forgets its routes, also those that are kept for a restart.
    void tear_down(Cause cause, std::string why, Time now);
    void bfd_failed(Time now);

    void advance(Time now);
    Time next_deadline() const { return std::min(session_.next_deadline(), stale_until_); }

    void note(const Nlri& nlri, const Path* best);
    bool has_updates() const { return session_.can_send() && rib_out_->has_work(); }
    void release_noted();
    void send_updates(const BfrTable& bfrs, Budget& budget);

    /// When its first table can be taken as whole: `never` while more is due. Unless `patient`, a neighbour
    /// that is itself restarting is not waited for (RFC 4724 §4.1).
    Time table_complete_at(bool patient) const;

    /// When the first table of this session is to be published: `never` once it is, or without a session.
    Time table_due_at() const;
    /// All that it has sent when a round begins is in the view when that ends.
    void begin_round(Time now);
    void end_round();
    bool is_table_published() const { return first_table_ == FirstTable::published; }

    Endpoints endpoints() const override;
    Session& session() { return session_; }
    const Session& session() const { return session_; }
    const Neighbor& neighbor() const { return neighbor_; }
    bool is_up() const { return rib_out_.has_value(); }
    bool is_restarting() const { return !stale_.empty(); }
    bool is_over_limit() const { return over_limit_; }
    size_t routes_received() const { return neighbor_.paths.count(); }
    size_t routes_sent() const { return rib_out_ ? rib_out_->size() : 0; }
    /// Null without a session.
    const RibOut* rib_out() const { return rib_out_ ? &*rib_out_ : nullptr; }

private:
    enum class FirstTable { awaited, in_round, published };
    using OwnNextHops = std::array<std::optional<NextHop>, 2>;

    const SessionSettings& session_settings() const override { return neighbor_.settings; }
    Open make_open() const override;
    void on_established(const Open& theirs, const IpAddress& local, Time now) override;
    Checked<> on_message(const Message& message, Time now) override;
    void on_ended(bool silently, Time now) override;

    Checked<> on_update(ByteView body, Time now);
    Checked<> learn(const Update::Reached& reached, const std::shared_ptr<const Attributes>& attributes,
                    Time now);
    void forget(const Nlri& nlri);
    Notification exceed_limit(const Nlri& nlri, Time now);
    void report(const Error& fault, const Update& update, ByteView body);
    void drop_stale(const AddressFamilies& families);
    std::optional<Gateway> find_gateway() const;
    OwnNextHops find_own_next_hops() const;

    Instance& instance_;
    Rib& rib_;
    NextHops& next_hops_;
    std::shared_ptr<Neighbor> shared_neighbor_;  ///< Its paths may outlive us, until they are swept.
    Neighbor& neighbor_ = *shared_neighbor_;
    Session session_{instance_, *this};
    std::optional<RibOut> rib_out_;
    OwnNextHops own_next_hops_;  ///< Those of the routes that it has been sent.
    bool over_limit_ = false;
    bool has_route_ = false;  ///< The machine has one to its address.

    bool was_up_ = false;
    std::optional<RestartCapability> restart_;  ///< Theirs.
    AddressFamilies awaited_;                   ///< Those without End-of-RIB so far.
    Time established_at_;
    FirstTable first_table_ = FirstTable::awaited;
    Time last_update_;
    Time silent_at_;  ///< When it counts as having no more to send, if no End-of-RIB is waited for.
    AddressFamilies stale_;
    Time stale_until_ = never;
};

}  // namespace bierd::bgp
