// What SPF shows to be wrong with the BIER Info of other routers, for `bierctl doctor`.
#pragma once

#include <map>
#include <set>

#include "isis/instance.h"
#include "isis/wire/reach.h"

namespace bierd::isis {

struct BierFindings {
    /// The BFR-prefixes of more than one BFR, with the routers that advertise them.
    std::map<IpPrefix, std::set<SystemId>> duplicates;
    /// Our sub-domains whose number is also a BFR-id in them, each with a router that confuses the two.
    std::map<bier::SubDomainId, SystemId> mistaken_sub_domains;
};

/// Refers to what it is shown for as long as it lives.
class BierExamination {
public:
    explicit BierExamination(const Instance& instance);

    /// For each prefix with BIER Info in the LSPs of the routers that are reached.
    void note(SystemId system, const LspContent& fragment, const IpReach& reach, bool is_own);
    BierFindings conclude() const;

private:
    struct Account {
        SystemId system;
        std::span<const bier::Advertisement> advertisements;
        bool is_flagged_as_own = false;
    };

    void add(const IpPrefix& prefix, const Account& account);

    std::set<bier::SubDomainId> own_sub_domains_;
    std::map<IpPrefix, Account> accounts_;  ///< The one to compare the others with.
    std::map<IpPrefix, std::set<SystemId>> duplicates_;
    std::set<bier::SubDomainId> also_bfr_ids_;
    std::map<bier::SubDomainId, SystemId> freertrs_;
};

}  // namespace bierd::isis
