// The Adj-RIB-Out of one session. A slow neighbour costs one mark per destination, however often it changes.
#pragma once

#include "bgp/bfr_table.h"
#include "bgp/export.h"

namespace bierd::bgp {

class RibOut {
public:
    /// What updates are made from.
    struct Sources {
        Instance& instance;
        Rib& rib;
        const BfrTable& bfrs;
    };

    /// Owes the neighbour the whole table, and then End-of-RIB.
    explicit RibOut(const Neighbor& to) : to_(to) {}

    void note(const Nlri& nlri, const Path* best);
    /// For a change that any route to this neighbour may depend on. Only the differences are sent.
    void reconsider_all() { walk_ = Nlri(); }
    /// RFC 2918
    void refresh(AddressFamily family);

    bool has_work() const { return !pending_.empty() || walk_; }
    /// Lets take_updates() go on to what has been noted so far, once it is through with what it has.
    void release_noted() { pending_.begin_pass(); }
    /// The next messages that bring the neighbour up to date.
    Bytes take_updates(const Sources& sources, Budget& budget);

    size_t size() const { return sent_.size(); }
    /// The routes that are held back because of their size, and those that go without the BIER attribute.
    const std::set<Nlri>& oversized_routes() const { return oversized_routes_; }
    const std::set<Nlri>& oversized_attributes() const { return oversized_attributes_; }

    /// Comes last.
    void hand_to(Disposal& disposal);

private:
    struct Sent {
        UpdateTemplate form;
        uint32_t label = 0;

        bool operator==(const Sent&) const = default;
    };

    struct Batch {
        std::map<UpdateTemplate, std::vector<LabeledNlri>> announced;
        std::map<AddressFamily, std::vector<LabeledNlri>> withdrawn;
    };

    void walk_one(const Sources& sources, Batch& batch);
    void update(const Sources& sources, const Nlri& nlri, bool even_if_sent, Batch& batch);
    void set_oversize(Instance& instance, const Nlri& nlri, Oversize oversize);

    const Neighbor& to_;
    std::map<Nlri, Sent> sent_;
    Backlog<Nlri> pending_;
    std::optional<Nlri> walk_ = Nlri();  ///< Where a walk of the whole table goes on.
    AddressFamilies refreshed_;          ///< The walk sends all routes of these.
    bool owes_end_of_rib_ = true;
    std::set<Nlri> oversized_routes_;
    std::set<Nlri> oversized_attributes_;
};

}  // namespace bierd::bgp
