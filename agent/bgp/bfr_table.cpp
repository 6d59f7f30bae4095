#include "bgp/bfr_table.h"

#include <algorithm>

#include "base/vectors.h"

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

}  // namespace

void BfrTable::selected(const Nlri& nlri, Rib::Chosen paths) {
    neighbors_.routes_changed(nlri.prefix);
    const bool has_bier = std::ranges::any_of(paths, [](const Path& path) { return path.bier() != nullptr; });
    if (!has_bier && !entries_.contains(nlri.prefix) && !neighbors_.has_claims(nlri.prefix)) return;
    neighbors_.bfr_prefix_changed(nlri.prefix);
    due_.add(nlri.prefix);
}

void BfrTable::update_all_later() {
    for (const auto& [prefix, entry] : entries_) due_.add(prefix);
}

bool BfrTable::update_prefixes(Budget& budget, const std::function<void(const IpPrefix&)>& updated) {
    return due_.work_off(budget, [&](const IpPrefix& prefix) {
        update(prefix);
        updated(prefix);
    });
}

std::span<const NamedNeighbor> BfrTable::bfr_nbrs_of(const IpPrefix& prefix) const {
    const auto entry = entries_.find(prefix);
    return entry == entries_.end() ? std::span<const NamedNeighbor>() : entry->second.bfr_nbrs;
}

underlay::View BfrTable::make_view() {
    has_changed_ = false;
    underlay::View view;
    view.announcements.reserve(entries_.size());
    view.reach.reserve(entries_.size());
    for (const auto& [prefix, entry] : entries_) {
        view.announcements.push_back(entry.announcement);
        view.reach.push_back({.neighbors = entry.bfr_nbrs});
    }
    return view;
}

void BfrTable::update(const IpPrefix& prefix) {
    const Rib::Chosen paths = rib_.bier_paths(prefix);
    const bool is_other_bfr = !paths.empty() && paths.front().from != nullptr;
    if (!is_other_bfr && !entries_.contains(prefix)) return;

    const auto known = entries_.try_emplace(entries_.end(), prefix);
    Entry& entry = known->second;
    const Entry old = std::exchange(entry, is_other_bfr ? make_entry(prefix, paths) : Entry());
    for (const BfrNeighbors::Key& key : old.uses) {
        if (!std::ranges::binary_search(entry.uses, key)) neighbors_.release(key, prefix);
    }
    if (!is_other_bfr || old.announcement != entry.announcement || old.bfr_nbrs != entry.bfr_nbrs)
        has_changed_ = true;
    if (!is_other_bfr) entries_.erase(known);
}

BfrTable::Entry BfrTable::make_entry(const IpPrefix& prefix, Rib::Chosen paths) {
    Entry entry{paths.front().bier()->announcement(prefix)};
    for (const Path& path : paths) {
        if (path.bier() == nullptr) continue;
        for (const Offer& offer : path.offers) {
            if (!agrees_with(paths.front(), offer)) continue;
            entry.uses.push_back({offer.bfr_nbr, offer.sub_domain});
            const BfrNeighbors::Way& way = neighbors_.use(entry.uses.back(), prefix);
            if (!way.gateways.empty()) add_offer(entry.bfr_nbrs, offer, way);
        }
    }
    sort_unique(entry.uses);
    return entry;
}

}  // namespace bierd::bgp
