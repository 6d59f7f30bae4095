#pragma once

#include <set>

#include "bier/sub_domain.h"
#include "io/state_file.h"
#include "underlay/view.h"

namespace bierd::router {

/// RFC 8279 §5: a router that has not yet advertised its BFR-id keeps it back while another advertises it, so
/// that a mistake on a new router does not harm one in service. That is OSPF's rule; IS-IS and BGP have their
/// own.
class Claims {
public:
    Claims(const std::filesystem::path& run_dir, const std::vector<bier::SubDomain>& sub_domains,
           bool restarting);

    /// The sub-domain as it may be advertised now; nothing until the view shows whether the id is free.
    std::optional<bier::SubDomain> advertised(const bier::SubDomain& configured, const underlay::View& view);
    /// Forgets the ids that are no longer configured.
    void retain(const std::vector<bier::SubDomain>& sub_domains);
    void remove_state() const { file_.remove(); }

    /// The router that holds our configured id, for each sub-domain in which we keep it back.
    const std::map<bier::SubDomainId, IpPrefix>& withheld() const { return withheld_; }

private:
    using Claim = std::pair<bier::SubDomainId, bier::BfrId>;

    void save() const;

    io::StateFile file_;
    std::set<Claim> claimed_;
    std::map<bier::SubDomainId, IpPrefix> withheld_;
};

}  // namespace bierd::router
