// The bierd routers on one link: their hellos, their election, and the fixed flows and receivers that they
// hand to whichever of them forwards.
#pragma once

#include <set>
#include <utility>

#include "edge/link/election.h"

namespace bierd::edge {

class Neighborhood : public Timed {
public:
    static constexpr size_t max_peers = 16;
    static constexpr Duration hello_interval = 1s;
    /// A hello interval, and the 3 s for which the kernel may outlive a dead forwarder (EdgeRoles::shared).
    static constexpr std::chrono::milliseconds hold_time = 4s;

    struct Peer {
        IpAddress address;
        Time expires;
        FixedEntries fixed;
        uint32_t edition = 0;                       ///< Of the pages that are arriving.
        std::map<uint16_t, FixedEntries> arriving;  ///< Replaces `fixed` when it is complete.
        bool complete = false;
    };

    /// A group is added to `changed` when the peers' fixed entries for it may have changed.
    Neighborhood(const Candidate& self, std::set<IpAddress>& changed, Time now);

    void set_merit(const Merit& merit, Time now) { election_.set_merit(merit, now); }
    void set_ready() { election_.set_ready(); }
    void set_pages(std::vector<Page> pages, Time now);
    /// True once there is a peer to send pages to, until set_pages().
    bool needs_pages() const { return pages_.empty() && !peers_.empty(); }
    void drop_pages() { pages_.clear(); }

    Result<> hear(const IpAddress& sender, const Hello& hello, Time now);
    Hello goodbye() const { return {.candidate = election_.self()}; }

    void advance(Time now) override;
    Time next_deadline() const override;
    std::vector<Hello> take_hellos() { return std::exchange(hellos_, {}); }
    /// The addresses of the peers that are gone since the last call.
    std::vector<IpAddress> take_departed() { return std::exchange(departed_, {}); }

    const Election& election() const { return election_; }
    const std::map<CandidateId, Peer>& peers() const { return peers_; }

private:
    void collect(Peer& peer, const Page& page);
    void replace_fixed(Peer& peer, FixedEntries entries);
    void schedule_all_pages(Time now);
    void send_hello(bool solicits);

    Election election_;
    std::map<CandidateId, Peer> peers_;
    std::set<IpAddress>& changed_;
    std::vector<Page> pages_;
    size_t next_page_ = 0;
    Candidate announced_;
    unsigned solicitations_left_ = 3;
    Time next_hello_;
    Time all_pages_due_ = never;
    Time all_pages_allowed_;
    std::vector<Hello> hellos_;
    std::vector<IpAddress> departed_;
};

}  // namespace bierd::edge
