#include "bgp/bfr_neighbors.h"

#include <algorithm>

#include "base/vectors.h"

namespace bierd::bgp {
namespace {

bool has_identifier(const Neighbor& neighbor, const IpAddress& address) {
    return neighbor.gateway && address == IpAddress::v4(neighbor.id.value);
}

/// A reflector leaves the originator's next hop, unless it puts in its own. All that we know of a reflector
/// is the address of our session with it, so the next hop must be comparable with that.
bool has_originators_next_hop(const Path& reflected) {
    const IpAddress& reflector = reflected.from->settings.address;
    const IpAddress& next_hop = reflected.via->next_hop.address;
    return reflected.attributes->cluster_list.size() <= 1 && !reflector.is_ipv6_link_local() &&
           next_hop.family() == reflector.family() && next_hop != reflector;
}

/// The gateway to the router that originated the path, if it is on a link.
std::optional<Gateway> originator_on_link(const Path& path) {
    if (path.from == nullptr || path.bier() == nullptr) return std::nullopt;
    const Neighbor& from = *path.from;
    if (!path.attributes->as_path.is_within(from.settings.as)) return std::nullopt;
    if (!path.attributes->originator) return path.bier()->partial ? std::nullopt : from.gateway;
    if (!has_originators_next_hop(path) || path.via->cost.by != ResolvedBy::link) return std::nullopt;
    // A gateway at another address is the link-local one, which may be the reflector's.
    const Gateway& gateway = path.via->gateways.front();
    return gateway.address == path.via->next_hop.address ? std::optional(gateway) : std::nullopt;
}

}  // namespace

const BfrNeighbors::Way& BfrNeighbors::use(const Key& key, const IpPrefix& user) {
    Entry& entry = entries_[key];
    if (entry.users.empty()) {
        entry.way = find_way(key);
        if (entry.way.gateways.empty()) unreachable_.insert(key);
    }
    entry.users.insert(entry.users.end(), user);
    return entry.way;
}

void BfrNeighbors::release(const Key& key, const IpPrefix& user) {
    std::set<IpPrefix>& users = entries_.at(key).users;
    users.erase(user);
    if (!users.empty()) return;
    entries_.erase(key);
    unreachable_.erase(key);
    due_.erase(key);
}

void BfrNeighbors::set_identifiers(Identifiers identifiers) {
    std::vector<std::pair<IpAddress, std::vector<Gateway>>> changed;
    std::set_symmetric_difference(identifiers_.begin(), identifiers_.end(), identifiers.begin(),
                                  identifiers.end(), std::back_inserter(changed));
    identifiers_ = std::move(identifiers);
    for (const auto& [address, gateways] : changed) recheck(IpPrefix::host(address));
}

void BfrNeighbors::links_changed(const LinkChange& change) {
    if (links_.apply(change)) {
        for (const auto& [key, entry] : entries_) due_.add(key);
        return;
    }
    for (const IpPrefix& subnet : change.subnets) recheck(subnet);
}

void BfrNeighbors::routes_changed(const IpPrefix& within) {
    for (auto entry = entries_.lower_bound({within.address});
         entry != entries_.end() && within.contains(entry->first.address); ++entry) {
        if (!entry->second.way.connected) due_.add(entry->first);
    }
}

void BfrNeighbors::bfr_prefix_changed(const IpPrefix& prefix) {
    if (!prefix.is_host()) return;
    const IpAddress& address = prefix.address;
    std::set<Claim> claims;
    for (const auto& [safi, paths] : rib_.chosen_by_safi(prefix)) {
        for (const Path& path : paths) {
            const auto gateway = originator_on_link(path);
            if (!gateway) continue;
            for (const BierTlv& tlv : path.bier()->tlvs) {
                if (tlv.nexthop.value_or(address) == address) claims.emplace(*gateway, tlv.sub_domain);
            }
        }
    }
    if (const auto old = claims_.extract(address)) {
        for (const Claim& claim : old.mapped()) {
            if (!claims.contains(claim)) set_claim(claim, address, false);
        }
    }
    for (const Claim& claim : claims) set_claim(claim, address, true);
    if (!claims.empty()) claims_.emplace(address, std::move(claims));
    recheck(prefix);
}

bool BfrNeighbors::update(Backlog<IpPrefix>& affected, Budget& budget) {
    return due_.work_off(budget, [&](const Key& key) {
        Entry& entry = entries_.at(key);
        Way way = find_way(key);
        if (way == entry.way) return;
        unreachable_.erase(key);
        if (way.gateways.empty()) unreachable_.insert(key);
        entry.way = std::move(way);
        for (const IpPrefix& user : entry.users) affected.add(user);
        budget.spend(entry.users.size());
    });
}

BfrNeighbors::Way BfrNeighbors::find_way(const Key& key) {
    const IpAddress& address = key.address;
    if (instance_.has_address(address) || address.is_unspecified() || address.is_multicast()) return {};
    Way way{links_to(key)};
    way.connected = !way.gateways.empty();
    if (!way.connected) way.gateways = route_to(address);
    sort_unique(way.gateways);
    return way;
}

std::vector<Gateway> BfrNeighbors::links_to(const Key& key) {
    if (const auto gateway = instance_.on_link(key.address)) return {*gateway};
    // The links that routing prefers come first.
    std::vector<Gateway> gateways;
    for (const Path& path : rib_.bier_paths(IpPrefix::host(key.address))) {
        if (path.from != nullptr && has_identifier(*path.from, key.address)) {
            gateways.push_back(*path.from->gateway);
        } else if (const auto gateway = originator_on_link(path);
                   gateway && is_sole_claimant(key, *gateway)) {
            gateways.push_back(*gateway);
        }
    }
    const auto neighbor = identifiers_.find(key.address);
    return gateways.empty() && neighbor != identifiers_.end() ? neighbor->second : gateways;
}

std::vector<Gateway> BfrNeighbors::route_to(const IpAddress& bfr_nbr) {
    // The longest match. Between equals, the IGP or the static route wins.
    const auto route = instance_.route_to(bfr_nbr);
    for (int length = bfr_nbr.bits(); length > (route ? route->prefix.length : -1); --length) {
        const IpPrefix prefix = IpPrefix{bfr_nbr, static_cast<uint8_t>(length)}.network();
        auto gateways = gateways_of(rib_.chosen_for({prefix}));
        if (gateways.empty() && prefix.is_host()) gateways = gateways_of(rib_.bier_paths(prefix));
        if (!gateways.empty()) return gateways;
    }
    return route ? links_.gateways_towards(bfr_nbr, route->gateways) : std::vector<Gateway>();
}

bool BfrNeighbors::is_sole_claimant(const Key& key, const Gateway& gateway) const {
    const auto all = claimants_.find({gateway, key.sub_domain});
    return all != claimants_.end() && all->second.size() == 1 && all->second.contains(key.address);
}

void BfrNeighbors::set_claim(const Claim& claim, const IpAddress& claimant, bool holds) {
    std::set<IpAddress>& claimants = claimants_[claim];
    if (claimants.contains(claimant) == holds) return;
    claimants.erase(claimant);
    // A single rival loses its way by this claim, or gets it back.
    if (claimants.size() == 1) {
        const Key rival{*claimants.begin(), claim.second};
        if (entries_.contains(rival)) due_.add(rival);
    }
    if (holds) claimants.insert(claimant);
    if (claimants.empty()) claimants_.erase(claim);
}

void BfrNeighbors::recheck(const IpPrefix& within) {
    for (auto entry = entries_.lower_bound({within.address});
         entry != entries_.end() && within.contains(entry->first.address); ++entry) {
        due_.add(entry->first);
    }
}

}  // namespace bierd::bgp
