// How a BFR-NBR is reached: over a link, or by a tunnel (RFC 9793 §5).
//
// BGP does not say which router owns an address. A BFR-NBR counts as directly connected if it is on one of
// our subnets, if it is the BGP identifier of a neighbour on a link, or if its own route shows that the
// router at the next hop originated it. In doubt it gets a tunnel, which works either way.
#pragma once

#include "bgp/link_change.h"
#include "bgp/rib.h"

namespace bierd::bgp {

class BfrNeighbors {
public:
    struct Key {
        IpAddress address;
        bier::SubDomainId sub_domain;

        auto operator<=>(const Key&) const = default;
    };

    struct Way {
        std::vector<Gateway> gateways;  ///< Empty if there is no route.
        bool connected = false;

        bool operator==(const Way&) const = default;
    };

    /// The neighbours on links whose routes we hold, by BGP identifier.
    using Identifiers = std::map<IpAddress, std::vector<Gateway>>;

    BfrNeighbors(const Instance& instance, Rib& rib)
        : instance_(instance), rib_(rib), links_(instance.links) {}

    /// The way is kept up to date until each BFR-prefix that uses it has released it.
    const Way& use(const Key& key, const IpPrefix& user);
    void release(const Key& key, const IpPrefix& user);

    void set_identifiers(Identifiers identifiers);
    void links_changed(const LinkChange& change);
    /// Of the machine or of BGP.
    void routes_changed(const IpPrefix& within);
    /// For a prefix that has the BIER attribute, or had it.
    void bfr_prefix_changed(const IpPrefix& prefix);
    /// Whether it is taken for the BFR-prefix of a router on a link.
    bool has_claims(const IpPrefix& prefix) const { return claims_.contains(prefix.address); }

    bool has_work() const { return !due_.empty(); }
    /// Adds the users of the ways that have changed to `affected`. True when the pass is over.
    bool update(Backlog<IpPrefix>& affected, Budget& budget);

    const std::set<Key>& unreachable() const { return unreachable_; }

private:
    struct Entry {
        Way way;
        std::set<IpPrefix> users;
    };

    /// That a BFR-prefix is the one of the router at a gateway.
    using Claim = std::pair<Gateway, bier::SubDomainId>;

    Way find_way(const Key& key);
    std::vector<Gateway> links_to(const Key& key);
    std::vector<Gateway> route_to(const IpAddress& bfr_nbr);
    bool is_sole_claimant(const Key& key, const Gateway& gateway) const;
    void set_claim(const Claim& claim, const IpAddress& claimant, bool holds);
    void recheck(const IpPrefix& within);

    const Instance& instance_;
    Rib& rib_;
    LinksInUse links_;
    Identifiers identifiers_;
    std::map<Key, Entry> entries_;
    std::set<Key> unreachable_;
    Backlog<Key> due_;
    std::map<IpAddress, std::set<Claim>> claims_;
    std::map<Claim, std::set<IpAddress>> claimants_;  ///< Only one of each can be right.
};

}  // namespace bierd::bgp
