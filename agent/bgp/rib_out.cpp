#include "bgp/rib_out.h"

#include "base/log.h"

namespace bierd::bgp {

void RibOut::note(const Nlri& nlri, const Path* best) {
    if ((best != nullptr && best->from != &to_) || sent_.contains(nlri) || oversized_routes_.contains(nlri)) {
        pending_.add(nlri);
    } else {
        pending_.erase(nlri);
    }
}

void RibOut::refresh(AddressFamily family) {
    refreshed_.insert(family);
    reconsider_all();
}

Bytes RibOut::take_updates(const Sources& sources, Budget& budget) {
    Batch batch;
    // Changes go first, but leave a walk half of the step, so that End-of-RIB comes during churn too.
    const size_t for_walk = walk_ ? budget.left() / 2 : 0;
    for (; pending_.is_in_pass() && budget.left() > for_walk; budget.spend())
        update(sources, pending_.take(), false, batch);
    for (; walk_ && !budget.is_spent(); budget.spend()) walk_one(sources, batch);

    Writer out;
    for (const auto& [family, routes] : batch.withdrawn) write_withdrawals(out, family, routes);
    for (const auto& [form, routes] : batch.announced) form.write(out, routes);
    if (owes_end_of_rib_ && !walk_) {
        owes_end_of_rib_ = false;
        for (const AddressFamily family : to_.families) write_end_of_rib(out, family);
    }
    return out.take();
}

void RibOut::hand_to(Disposal& disposal) {
    disposal.take(std::move(sent_));
    pending_.hand_to(disposal);
}

void RibOut::walk_one(const Sources& sources, Batch& batch) {
    const Rib::Table& table = sources.rib.table();
    auto entry = table.lower_bound(*walk_);
    if (entry != table.end()) {
        const Nlri& nlri = entry++->first;
        pending_.erase(nlri);
        update(sources, nlri, refreshed_.contains(nlri.family()), batch);
    }
    walk_ = entry != table.end() ? std::optional(entry->first) : std::nullopt;
    if (!walk_) refreshed_.clear();
}

void RibOut::update(const Sources& sources, const Nlri& nlri, bool even_if_sent, Batch& batch) {
    const Rib::Chosen paths = sources.rib.chosen_for(nlri);
    Exported exported;
    if (!paths.empty())
        exported =
            export_route(sources.instance, to_, nlri, paths.front(), sources.bfrs.bfr_nbrs_of(nlri.prefix));
    set_oversize(sources.instance, nlri, exported.oversize);
    if (!exported.form) {
        if (sent_.erase(nlri) > 0) batch.withdrawn[nlri.family()].push_back({nlri});
        return;
    }
    Sent wanted{std::move(*exported.form), paths.front().label};
    Sent& sent = sent_[nlri];
    if (sent == wanted && !even_if_sent) return;
    batch.announced[wanted.form].push_back({nlri, wanted.label});
    sent = std::move(wanted);
}

void RibOut::set_oversize(Instance& instance, const Nlri& nlri, Oversize oversize) {
    if (oversize != Oversize::route) oversized_routes_.erase(nlri);
    if (oversize != Oversize::bier_attribute) oversized_attributes_.erase(nlri);
    if (oversize == Oversize::route) {
        oversized_routes_.insert(nlri);
        instance.rejected.count("too-large-to-send");
        log::warning("bgp: {} is not sent to {}: its attributes do not fit in a message", nlri.prefix,
                     name_of(to_.settings));
    } else if (oversize == Oversize::bier_attribute) {
        oversized_attributes_.insert(nlri);
        instance.rejected.count("bier-attribute-too-large");
        log::warning("bgp: {} is sent to {} without its BIER attribute, which does not fit in a message",
                     nlri.prefix, name_of(to_.settings));
    }
}

}  // namespace bierd::bgp
