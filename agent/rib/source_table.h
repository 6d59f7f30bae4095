#pragma once

#include "base/set_pool.h"
#include "rib/rib.h"

namespace bierd::rib {

/// Entries that are new or different, and those that are gone (no value), in the order in which to write
/// them.
using SourceChanges = std::vector<std::pair<IpPrefix, std::optional<std::vector<IfIndex>>>>;

/// The table for the check of a source: the edge interfaces that the route to each prefix leads through. It
/// has an entry only where the answer differs from that of the shorter prefixes.
class SourceTable final : public Timed {
public:
    explicit SourceTable(const Rib& rib) : rib_(rib) {}

    void set_edge(const std::set<IfIndex>& interfaces);
    void routes_changed(std::span<const IpPrefix> prefixes);

    void advance(Time now) override;
    Time next_deadline() const override { return is_current() ? never : at_once; }
    bool is_current() const { return scans_.empty() && changes_.empty() && ready_.empty(); }
    /// A slice of them. While they are written, a source whose answer stays gets that answer throughout.
    SourceChanges take_changes();

private:
    using Interfaces = SetPool<IfIndex>::Handle;

    bool update(const IpPrefix& prefix);
    Interfaces inherited_by(const IpPrefix& prefix) const;
    Interfaces edge_interfaces_of(const underlay::RouteMatch& route);

    const Rib& rib_;
    std::set<IfIndex> edge_;
    SetPool<IfIndex> sets_;
    absl::btree_map<IpPrefix, Interfaces> entries_;
    LengthCounts lengths_;
    /// Prefixes within which all entries are to be checked, and where each scan goes on.
    std::map<IpPrefix, IpPrefix> scans_;
    std::map<IpPrefix, std::optional<Interfaces>> changes_;  ///< Held back until the scans are over.
    std::deque<std::pair<IpPrefix, std::optional<Interfaces>>> ready_;
};

}  // namespace bierd::rib
