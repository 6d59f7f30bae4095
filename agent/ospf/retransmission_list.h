// The LSAs that a neighbour has yet to acknowledge (RFC 2328 §10 and §13.6).
#pragma once

#include <map>
#include <set>

#include "ospf/wire/lsa.h"

namespace bierd::ospf {

class RetransmissionList {
public:
    struct Entry {
        Time due;
        bool changes_topology = false;
    };

    size_t size() const { return entries_.size(); }
    bool contains(const LsaKey& key) const { return entries_.contains(key); }
    bool has_topology_change() const { return topology_changes_ > 0; }
    bool has_any_from(RouterId router) const;

    /// Replaces an earlier entry.
    void add(const LsaKey& key, Entry entry);
    void erase(const LsaKey& key);

    Time next_due() const;
    /// The next burst of those that are due. They stay in the list, and are due again after `interval`.
    std::vector<LsaKey> take_due(Time now, Duration interval);

private:
    std::map<LsaKey, Entry> entries_;
    std::set<std::pair<Time, LsaKey>> agenda_;
    size_t topology_changes_ = 0;
    Time paused_until_ = Time::min();
};

}  // namespace bierd::ospf
