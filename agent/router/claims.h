#pragma once

#include <set>
#include <utility>

#include "base/startup.h"
#include "bier/sub_domain.h"
#include "bier/validation.h"

namespace bierd::router {

/// RFC 8279 §5: a router that has not yet advertised its BFR-id keeps it back while another advertises it, so
/// that a mistake on a new router does not harm one in service.
class Claims {
public:
    Claims(const std::vector<bier::SubDomain>& sub_domains, const Startup& startup);

    /// Its BFR-id may be advertised.
    bool holds(const bier::SubDomain& configured) const;
    /// Claims or withholds the id. `bfrs` must show the rest of the network.
    void decide(const bier::SubDomain& configured, std::span<const bier::Bfr> bfrs);
    /// Forgets the ids that are no longer configured.
    void retain(const std::vector<bier::SubDomain>& sub_domains);
    /// Leaves nothing for the next process.
    void give_up();

    /// The router that holds our configured id, for each sub-domain in which we keep it back.
    const std::map<bier::SubDomainId, IpPrefix>& withheld() const { return withheld_; }
    StateChanges take_state_changes() { return std::exchange(unsaved_, {}); }

private:
    using Claim = std::pair<bier::SubDomainId, bier::BfrId>;

    void save();

    std::set<Claim> claimed_;
    std::map<bier::SubDomainId, IpPrefix> withheld_;
    StateChanges unsaved_;
};

}  // namespace bierd::router
