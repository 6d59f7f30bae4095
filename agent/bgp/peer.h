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
    void routes_changed(Time now);
    /// Ends the session and forgets its routes, also those that are kept for a restart.
    void tear_down(Cause cause, std::string why, Time now);
    void bfd_failed(Time now);

    void advance(Time now);
    Time next_deadline() const { return std::min(session_.next_deadline(), stale_until_); }

    void note(const Nlri& nlri, const Path* best);
    bool has_updates() const { return session_.can_send() && rib_out_->has_work(); }
    void send_updates();

    /// When its first table can be taken as whole: `never` while more is due. Unless `patient`, a neighbour
    /// that is itself restarting is not waited for (RFC 4724 §4.1).
    Time table_complete_at(bool patient) const;

    /// When the first table of this session is to be published: `never` once it is, or without a session.
    Time table_due_at() const;
    /// All that it has sent so far is in the view.
    void note_published(Time now);
    bool is_table_published() const { return is_table_published_; }

    Endpoints endpoints() const override;
    Session& session() { return session_; }
    const Session& session() const { return session_; }
    const Neighbor& neighbor() const { return neighbor_; }
    bool is_up() const { return rib_out_.has_value(); }
    bool is_restarting() const { return !stale_.empty(); }
    bool is_over_limit() const { return over_limit_; }
    size_t routes_received() const { return routes_received_; }
    size_t routes_sent() const { return rib_out_ ? rib_out_->size() : 0; }

private:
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

    Instance& instance_;
    Rib& rib_;
    NextHops& next_hops_;
    Neighbor neighbor_;
    Session session_{instance_, *this};
    std::optional<RibOut> rib_out_;
    size_t routes_received_ = 0;
    bool over_limit_ = false;
    bool has_route_ = false;  ///< The machine has one to its address.

    bool was_up_ = false;
    std::optional<RestartCapability> restart_;  ///< Theirs.
    AddressFamilies awaited_;                   ///< Those without End-of-RIB so far.
    Time established_at_;
    bool is_table_published_ = false;
    Time last_update_;
    Time silent_at_;  ///< When it counts as having no more to send, if no End-of-RIB is waited for.
    AddressFamilies stale_;
    Time stale_until_ = never;
};

}  // namespace bierd::bgp
