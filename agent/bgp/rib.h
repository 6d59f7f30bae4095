// The Adj-RIBs-In and the Loc-RIB in one table.
#pragma once

#include <functional>
#include <map>

#include "bgp/decision.h"

namespace bierd::bgp {

class Rib {
public:
    struct Destination {
        std::vector<Path> paths;
        bool changed = false;
    };
    using Table = std::map<Nlri, Destination>;

    /// Replaces the path from the same neighbour. True if there was none.
    bool add(const Nlri& nlri, Path path);
    /// True if there was one.
    bool remove(const Nlri& nlri, const Neighbor* from);
    /// Shows each path from the neighbour to `goes`, which may mark it. Returns how many were removed.
    size_t sweep(const Neighbor* from, const std::function<bool(const Nlri&, Path&)>& goes);

    /// For when something has changed that any decision may depend on.
    void reconsider_all();
    bool has_changes() const { return !changed_.empty(); }
    /// Decides anew where something has changed, and tells `decided` of each best path, or of none.
    void select(const Instance& instance, const std::function<void(const Nlri&, const Path*)>& decided);

    const Table& table() const { return table_; }
    std::span<const Path> paths(const Nlri& nlri) const;

private:
    void mark(Table::iterator entry);

    Table table_;
    std::vector<Table::iterator> changed_;
};

}  // namespace bierd::bgp
