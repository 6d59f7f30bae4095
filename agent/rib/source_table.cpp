#include "rib/source_table.h"

namespace bierd::rib {
namespace {

constexpr size_t prefixes_per_scan = 1024;

}  // namespace

void SourceTable::set_edge(const std::set<IfIndex>& interfaces) {
    if (std::exchange(edge_, interfaces) == interfaces) return;
    for (const IpPrefix& all : everything()) scans_[all] = all;
}

void SourceTable::routes_changed(std::span<const IpPrefix> prefixes) {
    if (edge_.empty() && entries_.empty()) return;
    for (const IpPrefix& prefix : prefixes) {
        if (update(prefix) || prefix.length == 0) scans_[prefix] = prefix;
    }
}

void SourceTable::advance(Time /*now*/) {
    for (size_t done = 0; done < prefixes_per_scan && !scans_.empty(); ++done) {
        auto& [within, at] = *scans_.begin();
        update(at);
        const auto next = earlier(rib_.prefix_after(at), key_after(entries_, at));
        if (next && covers(within, *next)) {
            at = *next;
        } else {
            scans_.erase(scans_.begin());
        }
    }
}

SourceChanges SourceTable::take_changes() {
    if (scans_.empty() && !changes_.empty()) {
        // A prefix gets its own entry before the one that it inherited from changes, and loses it only after
        // the one that it is to inherit from is right.
        const auto is_entry = [](const auto& change) { return change.second.has_value(); };
        std::copy_if(changes_.rbegin(), changes_.rend(), std::back_inserter(ready_), is_entry);
        std::remove_copy_if(changes_.begin(), changes_.end(), std::back_inserter(ready_), is_entry);
        changes_.clear();
    }
    SourceChanges slice;
    for (; !ready_.empty() && slice.size() < prefixes_per_scan; ready_.pop_front()) {
        const auto& [prefix, interfaces] = ready_.front();
        slice.emplace_back(prefix, interfaces ? std::optional(sets_[*interfaces]) : std::nullopt);
    }
    return slice;
}

/// True if the longer prefixes inherit another answer than before.
bool SourceTable::update(const IpPrefix& prefix) {
    const Interfaces inherited = inherited_by(prefix);
    const auto entry = entries_.find(prefix);
    const bool had_entry = entry != entries_.end();
    const Interfaces before = had_entry ? entry->second : inherited;
    const auto route = rib_.best(prefix);
    const Interfaces wanted = route ? edge_interfaces_of(*route) : inherited;

    if (wanted == inherited && had_entry) {
        entries_.erase(entry);
        lengths_.remove(prefix);
        changes_[prefix] = std::nullopt;
    } else if (wanted != before) {
        entries_[prefix] = wanted;
        if (!had_entry) lengths_.add(prefix);
        changes_[prefix] = wanted;
    }
    return wanted != before;
}

SourceTable::Interfaces SourceTable::inherited_by(const IpPrefix& prefix) const {
    for (IpPrefix shorter = prefix; shorter.length-- > 0;) {
        if (!lengths_.has_length_of(shorter)) continue;
        if (const auto entry = entries_.find(shorter.network()); entry != entries_.end())
            return entry->second;
    }
    return SetPool<IfIndex>::empty;
}

SourceTable::Interfaces SourceTable::edge_interfaces_of(const underlay::RouteMatch& route) {
    std::vector<IfIndex> interfaces;
    for (const Gateway& gateway : route.gateways) {
        if (edge_.contains(gateway.interface) && !route.prefix.address.is_link_local())
            interfaces.push_back(gateway.interface);
    }
    return sets_.add(std::move(interfaces));
}

}  // namespace bierd::rib
