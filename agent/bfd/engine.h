// Single-hop BFD (RFC 5881) for all underlays, which share one session for each neighbour (RFC 5882 §2).
// There is no Echo function and no authentication, and Demand mode is honoured but never asked for.
#pragma once

#include <map>

#include "base/inspectable.h"
#include "bfd/session.h"

namespace bierd::bfd {

inline constexpr uint16_t control_port = 3784;
inline constexpr uint8_t single_hop_ttl = 255;
inline constexpr size_t max_sessions = 512;

struct Datagram {
    Gateway peer;
    Bytes payload;
    uint8_t ttl = single_hop_ttl;
};

class Engine final : public Timed, public Inspectable {
public:
    /// `seed` makes the discriminators and the jitter.
    explicit Engine(uint32_t seed) : random_(seed) {}

    /// For the names of interfaces.
    void set_links(const Links& links) { links_ = links; }
    /// Of several requests for one peer, the one that detects soonest counts.
    void set_requests(const std::vector<underlay::BfdRequest>& requests, Time now);
    /// Tells every peer that what follows is no failure.
    void announce_shutdown(Time now);

    void receive(const Datagram& datagram, Time now);
    void advance(Time now) override;
    Time next_deadline() const override;

    std::vector<Datagram> take_packets() { return std::exchange(outbox_, {}); }
    /// Sessions that came up (true), or failed after being up. A peer's AdminDown is no failure (RFC 5882
    /// §4.2).
    std::vector<std::pair<Gateway, bool>> take_changes() { return std::exchange(changes_, {}); }

    std::vector<Gateway> peers() const;
    void list(Topic topic, Listing& listing, Time now) const override;
    std::vector<Problem> problems(Time now) const override;
    const Tally& rejected() const override { return rejected_; }

private:
    struct Peer {
        Session session;
        bool was_up = false;
        std::string refusal;  ///< Why its latest packet was dropped, if it was.
    };
    using Peers = std::map<Gateway, Peer>;

    uint32_t new_discriminator();
    Result<> deliver(const Datagram& datagram, Time now);
    /// Takes the session's packets, and notes a change of state.
    void collect(const Gateway& gateway, Peer& peer);
    void count_failure(const Gateway& gateway);
    bool is_covered_by_other_family(const Gateway& gateway) const;

    std::mt19937 random_;
    Links links_;
    Peers peers_;
    std::map<uint32_t, Gateway> discriminators_;
    /// They outlive the session, which an underlay ends when it fails.
    std::map<Gateway, int64_t> failures_;
    size_t refused_sessions_ = 0;
    bool shut_down_ = false;
    std::vector<Datagram> outbox_;
    std::vector<std::pair<Gateway, bool>> changes_;
    Tally rejected_;
};

}  // namespace bierd::bfd
