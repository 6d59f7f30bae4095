// One route to one destination.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "bgp/neighbor.h"
#include "bgp/wire/attributes.h"
#include "underlay/graph.h"

namespace bierd::bgp {

/// Nearest first.
enum class ResolvedBy { link, route, bgp_route, default_route, nothing };

/// RFC 4271 §9.1.2.2 (e). It falls with each hop towards the next hop, so the routers on the way agree on the
/// nearest exit.
struct InteriorCost {
    ResolvedBy by = ResolvedBy::nothing;
    size_t ases = 0;            ///< On the BGP route to the next hop.
    underlay::Cost metric = 0;  ///< Of the IGP's or the kernel's route.

    auto operator<=>(const InteriorCost&) const = default;
};

/// Where a next hop leads. The paths of a neighbour that have it share one.
struct Resolution {
    NextHop next_hop;
    InteriorCost cost;
    std::vector<Gateway> gateways;
    std::optional<IpPrefix> bgp_route;

    /// No BGP route could take the place of this way.
    bool is_direct() const { return cost.by <= ResolvedBy::route; }
    bool operator==(const Resolution&) const = default;
};

/// A range that has passed the checks of RFC 9793 §3, and the router that it belongs to.
struct Offer {
    bier::SubDomainId sub_domain;
    bier::BfrId bfr_id;
    IpAddress bfr_nbr;
    bier::Encapsulation range;
};

enum class Standing : uint8_t { undecided, filtered, loop, unreachable, spare, equal, best };

struct Path {
    const Neighbor* from = nullptr;  ///< Null for our own.
    std::shared_ptr<const Attributes> attributes;
    std::shared_ptr<const Resolution> via;  ///< Null for our own.
    std::vector<Offer> offers;
    uint32_t label = implicit_null_label;
    uint32_t session = 0;  ///< See PathAges.
    Standing standing = Standing::undecided;

    Age age(const Nlri& nlri) const {
        return from == nullptr ? Age::current : from->paths.age_of(nlri.family(), session);
    }

    /// Null also where the neighbour may not send it. It is kept, so that a reload can allow it.
    const BierAttribute* bier() const {
        return attributes->bier && (from == nullptr || from->allows_bier()) ? &*attributes->bier : nullptr;
    }

    uint32_t preference() const {
        return from == nullptr
                   ? 100
                   : from->settings.local_preference.value_or(attributes->local_pref.value_or(100));
    }
};

/// Sorted, and each once.
std::vector<Gateway> gateways_of(std::span<const Path> paths);

std::vector<Offer> offers_in(const BierAttribute& attribute, const IpPrefix& prefix);

std::string to_string(Standing standing);

}  // namespace bierd::bgp
