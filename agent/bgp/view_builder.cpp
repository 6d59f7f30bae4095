#include "bgp/view_builder.h"

#include <algorithm>

namespace bierd::bgp {
namespace {

using underlay::NamedNeighbor;

/// An equal path adds a way to the same BFER only if it agrees on who that is.
bool agrees_with(const Path& best, const Offer& offer) {
    return std::ranges::any_of(best.bier()->tlvs, [&](const BierTlv& tlv) {
        return tlv.sub_domain == offer.sub_domain && tlv.bfr_id == offer.bfr_id;
    });
}

void add_offer(std::vector<NamedNeighbor>& neighbors, const Offer& offer, const BfrNeighbors::Way& way) {
    const auto known = std::ranges::find_if(neighbors, [&](const NamedNeighbor& neighbor) {
        return neighbor.sub_domain == offer.sub_domain && neighbor.bfr_nbr == offer.bfr_nbr;
    });
    if (known == neighbors.end()) {
        neighbors.push_back({offer.sub_domain, offer.bfr_nbr, {offer.range}, way.gateways, way.connected});
    } else if (std::ranges::none_of(known->encapsulations, [&](const bier::Encapsulation& range) {
                   return range.type == offer.range.type && range.bsl == offer.range.bsl;
               })) {
        known->encapsulations.push_back(offer.range);
    }
}

void add_bfr(BuiltView& built, const IpPrefix& prefix, std::span<const Path> paths,
             BfrNeighbors& bfr_neighbors) {
    built.view.announcements.push_back(paths.front().bier()->announcement(prefix));
    underlay::Reach& reach = built.view.reach.emplace_back();
    for (const Path& path : paths) {
        if (path.bier() == nullptr) continue;
        for (const Offer& offer : path.offers) {
            if (!agrees_with(paths.front(), offer)) continue;
            const BfrNeighbors::Way& way = bfr_neighbors.way_to(offer.bfr_nbr, offer.sub_domain);
            if (way.gateways.empty()) {
                built.unreachable_bfr_nbrs.insert(offer.bfr_nbr);
            } else {
                add_offer(reach.neighbors, offer, way);
            }
        }
    }
}

}  // namespace

BuiltView build_view(const Rib& rib, BfrNeighbors bfr_neighbors) {
    BuiltView built;
    underlay::View& view = built.view;
    view.announcements.reserve(rib.table().size());
    view.reach.reserve(rib.table().size());
    for (const auto& [nlri, destination] : rib.table()) {
        const auto paths = chosen(destination.paths);
        if (paths.empty() || paths.front().from == nullptr) continue;
        const Path& best = paths.front();
        const bool is_known = !view.announcements.empty() && view.announcements.back().prefix == nlri.prefix;
        if (best.bier() != nullptr && !is_known) add_bfr(built, nlri.prefix, paths, bfr_neighbors);
    }
    return built;
}

}  // namespace bierd::bgp
