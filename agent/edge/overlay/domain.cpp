#include "edge/overlay/domain.h"

namespace bierd::edge {

Domain Domain::of(const bier::Tables& tables) {
    Domain domain;
    for (const bier::Bifts& bifts : tables) {
        if (!bifts.imposes || bifts.own_id == bier::no_bfr_id) continue;
        domain.sub_domains[bifts.sub_domain] = {bifts.own_id, bifts.own_prefix, bifts.bsl};
        const unsigned sets = bifts.set_count();
        for (const bier::Entry& entry : bifts.entries) {
            if (!bifts.paths_of(entry).empty() && bifts.bsl.set_of(entry.bfr_id) < sets) {
                domain.reachable.insert({bifts.sub_domain, entry.bfr_id});
            }
        }
    }
    return domain;
}

std::set<Bfer> Domain::own_ids() const {
    std::set<Bfer> ids;
    for (const auto& [sub_domain, own] : sub_domains) ids.insert({sub_domain, own.id});
    return ids;
}

}  // namespace bierd::edge
