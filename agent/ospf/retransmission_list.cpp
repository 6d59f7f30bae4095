#include "ospf/retransmission_list.h"

namespace bierd::ospf {
namespace {

constexpr size_t max_retransmissions_at_once = 2000;
constexpr Duration retransmission_pause = 20ms;

}  // namespace

// The keys are sorted by type and then by router, so this takes one search for each type.
bool RetransmissionList::has_any_from(RouterId router) const {
    for (auto at = entries_.begin(); at != entries_.end();) {
        const uint16_t type = at->first.type;
        const auto found = entries_.lower_bound({type, router, 0});
        if (found != entries_.end() && found->first.router == router) return true;
        at = entries_.upper_bound({type, {UINT32_MAX}, UINT32_MAX});
    }
    return false;
}

void RetransmissionList::add(const LsaKey& key, Entry entry) {
    erase(key);
    entries_.emplace(key, entry);
    agenda_.emplace(entry.due, key);
    if (entry.changes_topology) ++topology_changes_;
}

void RetransmissionList::erase(const LsaKey& key) {
    const auto node = entries_.extract(key);
    if (!node) return;
    agenda_.erase({node.mapped().due, key});
    if (node.mapped().changes_topology) --topology_changes_;
}

Time RetransmissionList::next_due() const {
    return agenda_.empty() ? never : std::max(agenda_.begin()->first, paused_until_);
}

std::vector<LsaKey> RetransmissionList::take_due(Time now, Duration interval) {
    std::vector<LsaKey> keys;
    for (const auto& [due, key] : agenda_) {
        if (due > now || paused_until_ > now || keys.size() == max_retransmissions_at_once) break;
        keys.push_back(key);
    }
    for (const LsaKey& key : keys) add(key, {now + interval, entries_.at(key).changes_topology});
    if (!keys.empty()) paused_until_ = now + retransmission_pause;
    return keys;
}

}  // namespace bierd::ospf
