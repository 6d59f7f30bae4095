#include "edge/overlay/domain.h"

namespace bierd::edge {

Domain Domain::of(const bier::Tables& tables) {
    Domain domain;
    for (const bool imposes : {true, false}) {
        for (const bier::Bifts& bifts : tables) {
            if (bifts.imposes != imposes || bifts.own_id == bier::no_bfr_id) continue;
            if (imposes) domain.sub_domains[bifts.sub_domain] = {bifts.own_id, bifts.own_prefix, bifts.bsl};
            const unsigned sets = bifts.set_count();
            for (const bier::Entry& entry : bifts.entries) {
                if (bifts.paths_of(entry).empty() || bifts.bsl.set_of(entry.bfr_id) >= sets) continue;
                const auto [bfer, is_new] = domain.reachable.insert({bifts.sub_domain, entry.bfr_id});
                if (is_new && !imposes) domain.other_bsls[*bfer] = bifts.bsl;
            }
        }
    }
    return domain;
}

bier::Bsl Domain::bsl_for(const Bfer& bfer) const {
    const auto other = other_bsls.find(bfer);
    return other != other_bsls.end() ? other->second : sub_domains.at(bfer.sub_domain).bsl;
}

}  // namespace bierd::edge
