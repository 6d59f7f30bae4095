#include "edge/overlay/identities.h"

namespace bierd::edge {

std::set<Bfer> Identities::hear(const Bfer& from, const IpAddress& identity) {
    const bool was_presumed = presumed_.erase(from) != 0;
    const auto [entry, is_new] = identities_.try_emplace(from, identity);
    if (is_new) return {from};
    const IpAddress before = std::exchange(entry->second, identity);
    if (before == identity) return {};

    std::set<Bfer> changed{from};
    if (was_presumed) return changed;
    // A restart changes the identity in all sub-domains at once, but we hear of it in one first.
    for (auto& [other, known] : identities_) {
        if (known != before || other.sub_domain == from.sub_domain) continue;
        known = identity;
        presumed_.insert(other);
        changed.insert(other);
    }
    return changed;
}

}  // namespace bierd::edge
