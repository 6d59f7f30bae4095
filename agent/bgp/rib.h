// The Adj-RIBs-In and the Loc-RIB in one table.
#pragma once

#include <array>
#include <map>

#include "bgp/decision.h"

namespace bierd::bgp {

class Rib {
public:
    struct Destination {
        std::vector<Path> paths;
        bool is_queued = false;   ///< For select().
        bool is_decided = false;  ///< The paths are in the order of decide().
    };
    using Table = std::map<Nlri, Destination>;
    using Chosen = std::span<const Path>;

    /// What `doctor` needs to know of one neighbour's paths.
    struct Census {
        size_t with_bier = 0;
        /// By next hop: the paths that cannot reach it, to destinations that have no other.
        std::map<IpAddress, size_t> unreachable;
    };

    /// `on_change` hears at once of each destination whose paths change.
    Rib(const Instance& instance, std::function<void(const Nlri&)> on_change)
        : instance_(instance), on_change_(std::move(on_change)) {}

    /// Replaces the path from the same neighbour, and returns the session of that one.
    std::optional<uint32_t> add(const Nlri& nlri, Path path);
    /// Returns the session of the path, if there was one.
    std::optional<uint32_t> remove(const Nlri& nlri, const Neighbor* from);

    /// These have sweep() look at paths again: all, those of a neighbour, or those with one of its next hops.
    void revisit_all();
    void revisit(const Neighbor& from);
    void revisit(const Neighbor& from, const Resolution& via) { revisits_.add({&from, &via}); }

    bool has_work() const { return !queue_.empty() || !revisits_.empty() || sweep_; }
    /// Queues the destinations of the paths to revisit, and removes those that have expired. True when the
    /// pass is over.
    bool sweep(Budget& budget);
    /// Decides the queued destinations, and tells `selected` of each. True when the pass is over.
    bool select(Budget& budget, const std::function<void(const Nlri&, Chosen)>& selected);

    /// The best path and its equals. A destination that is still queued is decided ahead of its turn.
    Chosen chosen_for(const Nlri& nlri);
    /// The same for unicast, multicast and labeled routes.
    std::array<std::pair<Safi, Chosen>, 3> chosen_by_safi(const IpPrefix& prefix);
    /// The chosen paths that give a prefix its BIER attribute: those of the first SAFI that has one.
    Chosen bier_paths(const IpPrefix& prefix);

    const Table& table() const { return table_; }
    std::span<const Path> paths(const Nlri& nlri) const;
    /// Leaves out the destinations that are queued.
    const Census& census_of(const Neighbor& from) const;

private:
    /// The paths of one neighbour with one next hop.
    using Group = std::pair<const Neighbor*, const Resolution*>;

    struct Sweep {
        Group group;
        Nlri next;
    };

    /// Comes before any change to its paths.
    void mark(Table::iterator entry);
    Chosen decided(Table::iterator entry);
    void sweep_one();
    void unindex(const Nlri& nlri, const Path& path);
    void count(const Destination& destination, int sign);

    const Instance& instance_;
    std::function<void(const Nlri&)> on_change_;
    Table table_;
    std::map<Group, std::set<Nlri>> groups_;
    std::map<const Neighbor*, Census> censuses_;

    Backlog<Group> revisits_;
    std::optional<Sweep> sweep_;
    std::deque<Table::iterator> queue_;
    size_t left_in_pass_ = 0;  ///< Of the queue.
};

}  // namespace bierd::bgp
