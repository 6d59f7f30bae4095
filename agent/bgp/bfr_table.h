// The BFR-prefixes of the Loc-RIB and their BFR-NBRs: the input of the BIFT compiler.
#pragma once

#include "bgp/bfr_neighbors.h"
#include "underlay/view.h"

namespace bierd::bgp {

class BfrTable {
public:
    BfrTable(const Instance& instance, Rib& rib) : rib_(rib), neighbors_(instance, rib) {}

    BfrNeighbors& neighbors() { return neighbors_; }
    const BfrNeighbors& neighbors() const { return neighbors_; }

    /// To be told of all that the RIB selects.
    void selected(const Nlri& nlri, Rib::Chosen paths);
    void update_all_later();

    bool has_work() const { return !due_.empty() || neighbors_.has_work(); }
    /// These two return true when the pass is over. The second tells `updated` of each prefix.
    bool update_neighbors(Budget& budget) { return neighbors_.update(due_, budget); }
    bool update_prefixes(Budget& budget, const std::function<void(const IpPrefix&)>& updated);

    /// Those that we can reach.
    std::span<const underlay::NamedNeighbor> bfr_nbrs_of(const IpPrefix& prefix) const;
    /// Since the last make_view().
    bool has_changed() const { return has_changed_; }
    underlay::View make_view();

private:
    struct Entry {
        bier::Announcement announcement;
        std::vector<underlay::NamedNeighbor> bfr_nbrs;
        std::vector<BfrNeighbors::Key> uses;  ///< Sorted, and with those that cannot be reached.
    };

    void update(const IpPrefix& prefix);
    Entry make_entry(const IpPrefix& prefix, Rib::Chosen paths);

    Rib& rib_;
    BfrNeighbors neighbors_;
    std::map<IpPrefix, Entry> entries_;
    Backlog<IpPrefix> due_;
    bool has_changed_ = false;
};

}  // namespace bierd::bgp
