#pragma once

#include <absl/container/btree_map.h>

#include <functional>

#include "base/kernel_route.h"
#include "rib/prefixes.h"
#include "underlay/routes.h"

namespace bierd::rib {

/// A mirror of the routes of others in the kernel's main table, at about 25 bytes for each.
class KernelTable {
public:
    /// True if the best route of the event's prefix has changed.
    bool apply(const RouteEvent& event);

    /// After a listing: routes that it left out remain to be removed.
    bool is_sweeping() const { return !unswept_.empty(); }
    /// Does a slice of that, and returns the prefixes that lost routes.
    std::vector<IpPrefix> sweep();

    /// Of exactly this prefix.
    std::optional<underlay::RouteMatch> best(const IpPrefix& prefix) const;
    bool has_length_of(const IpPrefix& prefix) const { return lengths_.has_length_of(prefix); }
    std::optional<IpPrefix> prefix_after(const IpPrefix& prefix) const { return key_after(routes_, prefix); }
    bool any_path(const std::function<bool(const KernelPath&)>& matches) const;
    size_t size() const { return routes_.size(); }

private:
    using PathUses = std::map<KernelPath, std::pair<uint32_t, size_t>>;  // Its number, and its routes.

    struct Entry {
        uint32_t path : 24;
        uint32_t listing : 8;  ///< The latest one that it is known to have been in.
    };

    using Routes = absl::btree_multimap<IpPrefix, Entry>;

    const KernelPath& path_of(Entry entry) const { return paths_[entry.path]->first; }
    void add(const RouteEvent& event);
    void remove_replaced(const IpPrefix& prefix, const KernelPath& by);
    size_t remove_if(const IpPrefix& prefix, const std::function<bool(Entry)>& matches);
    Routes::iterator erase(Routes::iterator route);
    uint32_t use(const KernelPath& path);

    /// The routes of one prefix stand in the order in which the kernel tries them.
    Routes routes_;
    LengthCounts lengths_;
    PathUses uses_;
    std::vector<PathUses::iterator> paths_;  ///< By number.
    std::vector<uint32_t> free_numbers_;
    uint8_t listing_ = 0;
    std::map<Family, IpPrefix> unswept_;  ///< Where the sweep goes on.
};

}  // namespace bierd::rib
