// One route to one destination.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "bgp/neighbor.h"
#include "bgp/wire/attributes.h"

namespace bierd::bgp {

/// Where a next hop leads. The paths that have it share one.
struct Resolution {
    /// Nearest first. This stands in for the interior cost of RFC 4271 §9.1.2.2 (e).
    enum class By { link, route, bgp_route, default_route, nothing };

    NextHop next_hop;
    By by = By::nothing;
    std::vector<Gateway> gateways;
    std::optional<IpPrefix> bgp_route;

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
    bool stale = false;  ///< Kept while its neighbour restarts.
    Standing standing = Standing::undecided;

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
