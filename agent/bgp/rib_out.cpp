#include "bgp/rib_out.h"

#include "base/log.h"
#include "bgp/export.h"

namespace bierd::bgp {

void RibOut::note(const Nlri& nlri, const Path* best) {
    if ((best != nullptr && best->from != &to_) || sent_.contains(nlri)) {
        pending_.insert(pending_.end(), nlri);
    } else {
        pending_.erase(nlri);
    }
}

Bytes RibOut::take_updates(Instance& instance, const Rib& rib) {
    const AddressFamilies whole = std::exchange(owed_whole_, {});
    if (!whole.empty()) {
        for (const auto& [nlri, destination] : rib.table()) {
            if (whole.contains(nlri.family())) pending_.insert(pending_.end(), nlri);
        }
    }

    std::map<UpdateTemplate, std::vector<LabeledNlri>> announced;
    std::map<AddressFamily, std::vector<LabeledNlri>> withdrawn;
    for (const Nlri& nlri : std::exchange(pending_, {})) {
        auto route = wanted(instance, rib, nlri);
        if (!route) {
            if (sent_.erase(nlri) > 0) withdrawn[nlri.family()].push_back({nlri});
        } else if (Sent& sent = sent_[nlri]; sent != *route || whole.contains(nlri.family())) {
            announced[route->form].push_back({nlri, route->label});
            sent = std::move(*route);
        }
    }

    Writer out;
    for (const auto& [family, routes] : withdrawn) write_withdrawals(out, family, routes);
    for (const auto& [form, routes] : announced) form.write(out, routes);
    if (std::exchange(owes_end_of_rib_, false)) {
        for (const AddressFamily family : to_.families) write_end_of_rib(out, family);
    }
    return out.take();
}

std::optional<RibOut::Sent> RibOut::wanted(Instance& instance, const Rib& rib, const Nlri& nlri) const {
    const auto best = chosen(rib.paths(nlri));
    if (best.empty()) return std::nullopt;
    auto form = export_route(instance, to_, nlri, best.front());
    if (!form) return std::nullopt;
    if (!form->fits()) {
        // RFC 4271 §9.2
        instance.rejected.count("too-large-to-send");
        log::warning("bgp: {} is not sent to {}: its attributes do not fit in a message", nlri.prefix,
                     name_of(to_.settings));
        return std::nullopt;
    }
    return Sent{std::move(*form), best.front().label};
}

}  // namespace bierd::bgp
