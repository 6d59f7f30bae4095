#include "isis/bier_findings.h"

#include "bier/validation.h"

namespace bierd::isis {

BierExamination::BierExamination(const Instance& instance) {
    for (const bier::Announcement& announcement : instance.announcements) {
        add(announcement.prefix, {instance.id(), announcement.advertisements, true});
        for (const bier::Advertisement& ours : announcement.advertisements)
            own_sub_domains_.insert(ours.sub_domain);
    }
}

void BierExamination::note(SystemId system, const LspContent& fragment, const IpReach& reach, bool is_own) {
    if (reach.advertisements.front().ignored) return;
    // Without flags, two border routers that leak one prefix may both pass for its owner.
    add(reach.prefix, {system, reach.advertisements, is_own && reach.flags});
    // Nothing in an LSP names its make, but these two habits together are freeRtr's.
    if (reach.flags || !fragment.has_a_tlv_for_each_prefix) return;
    for (const bier::Advertisement& advertisement : reach.advertisements)
        freertrs_.emplace(advertisement.sub_domain, system);
}

void BierExamination::add(const IpPrefix& prefix, const Account& account) {
    for (const bier::Advertisement& advertisement : account.advertisements) {
        if (advertisement.bfr_id != bier::no_bfr_id &&
            advertisement.bfr_id.value == advertisement.sub_domain.value)
            also_bfr_ids_.insert(advertisement.sub_domain);
    }
    Account& first = accounts_.try_emplace(prefix, account).first->second;
    const bool are_two_bfrs = (first.is_flagged_as_own && account.is_flagged_as_own) ||
                              bier::differ_in_bfr_id(first.advertisements, account.advertisements);
    if (first.system != account.system && are_two_bfrs)
        duplicates_[prefix].insert({first.system, account.system});
    if (account.is_flagged_as_own && !first.is_flagged_as_own) first = account;
}

BierFindings BierExamination::conclude() const {
    BierFindings findings{.duplicates = duplicates_};
    for (const auto& [sub_domain, system] : freertrs_) {
        if (own_sub_domains_.contains(sub_domain) && also_bfr_ids_.contains(sub_domain))
            findings.mistaken_sub_domains.emplace(sub_domain, system);
    }
    return findings;
}

}  // namespace bierd::isis
