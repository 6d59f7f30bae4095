#include "ospf/database.h"

namespace bierd::ospf {

Database::Entry* Database::find(const LsaKey& key) {
    const auto found = entries_.find(key);
    return found == entries_.end() ? nullptr : &found->second;
}

std::vector<const Lsa*> Database::from(RouterId router, uint16_t type) const {
    std::vector<const Lsa*> lsas;
    const auto end = entries_.upper_bound({type, router, UINT32_MAX});
    for (auto at = entries_.lower_bound({type, router, 0}); at != end; ++at) lsas.push_back(&at->second.lsa);
    return lsas;
}

bool Database::has_room(const LsaHeader& header, size_t max_lsas) const {
    const auto found = entries_.find(header.key);
    if (found == entries_.end() && entries_.size() >= max_lsas) return false;
    const size_t freed = found == entries_.end() ? 0 : found->second.lsa.header.length;
    return header.length <= freed || bytes_ - freed + header.length <= max_database_bytes;
}

Database::Entry& Database::store(Lsa lsa) {
    Entry& entry = entries_[lsa.header.key];
    bytes_ = bytes_ - entry.lsa.header.length + lsa.header.length;
    entry = {.lsa = std::move(lsa)};
    return entry;
}

void Database::erase(const LsaKey& key) {
    if (const Entry* entry = find(key)) bytes_ -= entry->lsa.header.length;
    cancel_review(key);
    entries_.erase(key);
}

void Database::review_at(const LsaKey& key, Time when) {
    cancel_review(key);
    reviews_.emplace(key, when);
    agenda_.emplace(when, key);
}

std::optional<LsaKey> Database::take_due(Time now) {
    if (next_review() > now) return std::nullopt;
    const LsaKey key = agenda_.begin()->second;
    cancel_review(key);
    return key;
}

void Database::cancel_review(const LsaKey& key) {
    if (const auto review = reviews_.extract(key)) agenda_.erase({review.mapped(), key});
}

}  // namespace bierd::ospf
