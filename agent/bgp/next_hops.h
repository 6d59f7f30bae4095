// Resolves each next hop of each neighbour once (RFC 4271 §9.1.2.1), and again when something covers it.
#pragma once

#include "bgp/link_change.h"
#include "bgp/rib.h"

namespace bierd::bgp {

/// Must outlive the paths that refer to it.
class NextHops {
public:
    explicit NextHops(const Instance& instance) : instance_(instance), links_(instance.links) {}
    NextHops(const NextHops&) = delete;

    /// The result is kept up to date, and keeps `from` alive, for as long as anyone holds it.
    std::shared_ptr<const Resolution> track(const NextHop& next_hop,
                                            const std::shared_ptr<const Neighbor>& from, const Rib& rib);

    void links_changed(const LinkChange& change);
    void machine_routes_changed(const IpPrefix& within);
    void bgp_route_changed(const Nlri& nlri);

    bool has_work() const { return !due_by_machine_.empty() || !due_by_bgp_.empty(); }
    /// These two have the RIB revisit the paths whose next hop has moved. True when the pass is over.
    bool resolve_by_machine(Rib& rib, Budget& budget);
    bool resolve_by_bgp(Rib& rib, Budget& budget);

private:
    struct Key {
        NextHop next_hop;
        IfIndex scope;  ///< The link on which its link-local address is valid.
        const Neighbor* from = nullptr;

        auto operator<=>(const Key&) const = default;
    };

    struct Entry {
        std::shared_ptr<const Neighbor> from;
        Resolution by_machine;
        Resolution in_force;
        std::weak_ptr<const Resolution> shared;
    };

    Resolution machine_way(const Key& key);
    Resolution bgp_way(const Entry& entry, const Rib& rib) const;
    static void put_in_force(Entry& entry, const Resolution& resolution, Rib& rib);
    void forget(const Key& key);

    const Instance& instance_;
    LinksInUse links_;
    std::map<Key, Entry> entries_;
    std::set<Key> indirect_;  ///< Those that a BGP route may resolve.
    Backlog<Key> due_by_machine_;
    Backlog<Key> due_by_bgp_;
};

}  // namespace bierd::bgp
