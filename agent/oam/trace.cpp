#include "oam/trace.h"

#include <algorithm>

#include "base/text.h"
#include "oam/responder.h"

namespace bierd::oam {
namespace {

constexpr size_t root = 0;

bool tells_forwarding(ReturnCode code) {
    return code == ReturnCode::only_bfer || code == ReturnCode::one_of_several_bfers ||
           code == ReturnCode::forwarded || code == ReturnCode::no_forwarding_entry;
}

}  // namespace

Trace::Trace(const Plan& plan, const bier::Bifts& bifts, const Links& links, Done done)
    : Probe(plan), done_(std::move(done)) {
    result_.hops.push_back({.bfr_prefix = bifts.own_prefix, .carried = plan.ids, .answered = true});
    for (const bier::BfrId id : plan.ids) open_[id] = root;
    for (const auto& [si, bits] : plan.sets_of(plan.ids))
        follow(root, describe_forwarding(bifts, links, bits, plan.entropy));
    lose(root, {plan.ids.begin(), plan.ids.end()}, "beyond-max-si", "the set is beyond its max-si");
}

// A router that cannot answer may still forward, so a bit is given up only after a second round of silence.
std::optional<uint8_t> Trace::next_round() {
    for (const auto& [id, at] : std::map(open_)) {
        const Hop& hop = result_.hops[at];
        if (hop.depth < ttl_ && hop.exit && hop.exit->down && !hop.answered) {
            lose(at, {id}, "link-down",
                 fmt::format("the interface {} towards it is down", printable(hop.exit->interface)));
        } else if (hop.depth < ttl_) {
            lose(at, {id}, "no-answer",
                 hop.answered
                     ? "nothing beyond it answers"
                     : "neither it nor any router beyond it answers: the copy is lost on the way to it, or "
                       "it has no path back");
        } else if (ttl_ == max_depth) {
            lose(at, {id}, "too-far", fmt::format("the path has more than {} hops", max_depth));
        }
    }
    if (open_.empty()) return std::nullopt;
    return ++ttl_;
}

Ids Trace::awaited() const {
    Ids ids;
    for (const auto& [id, hop] : open_) {
        if (result_.hops[hop].depth <= ttl_) ids.insert(id);
    }
    return ids;
}

bool Trace::is_answered() const {
    return std::ranges::none_of(open_,
                                [&](const auto& entry) { return result_.hops[entry.second].depth <= ttl_; });
}

void Trace::take(const Echo& reply, uint8_t si, Duration round_trip) {
    if (reply.incoming.empty()) return;
    // Under the wrong label, the responder takes the bits for those of another set.
    const auto ids = SetBits{plan().sub_domain, si, reply.incoming.front().bits}.ids();
    const auto first = std::ranges::find_if(
        ids, [&](bier::BfrId id) { return open_.contains(id) && result_.hops[open_.at(id)].depth <= ttl_; });
    if (first == ids.end()) return;

    const size_t expected = open_.at(*first);
    const IpAddress responder = reply.responder_prefix.value_or(result_.hops[expected].bfr_prefix);
    const auto at = place(responder, expected, {ids.begin(), ids.end()});
    if (!at) return;
    Hop& hop = result_.hops[*at];
    hop.answered = true;
    hop.round_trip = hop.round_trip.value_or(round_trip);

    for (auto above = hop.parent; above; above = result_.hops[*above].parent) {
        if (result_.hops[*above].bfr_prefix == responder)
            lose(*at, ids, "loop", "the copy has been here before");
    }
    if (!tells_forwarding(reply.header.code)) lose(*at, ids, "refused", to_string(reply.header.code));
    follow(*at, reply);
    if (reply.header.code == ReturnCode::no_forwarding_entry && reply.unknown.empty() &&
        reply.unreachable.empty()) {
        lose(*at, ids, "no-entry", to_string(reply.header.code));
    }
}

/// The hop that a reply describes: the expected one, or a new one if the copy went another way or further.
std::optional<size_t> Trace::place(const IpAddress& responder, size_t expected, const Ids& carried) {
    std::vector<Hop>& hops = result_.hops;
    // A BFER on the way answers in every later round too.
    for (std::optional<size_t> at = expected; at; at = hops[*at].parent) {
        const Hop& hop = hops[*at];
        if (hop.depth < ttl_ && hop.bfr_prefix == responder && hop.delivered &&
            carried.contains(*hop.delivered)) {
            return std::nullopt;
        }
    }
    const Hop& wanted = hops[expected];
    if (wanted.bfr_prefix == responder) return expected;

    const bool beyond = wanted.depth < ttl_;
    hops.push_back({.parent = beyond ? expected : wanted.parent, .depth = ttl_, .bfr_prefix = responder});
    for (const bier::BfrId id : carried) {
        if (!is_at(id, expected)) continue;
        open_[id] = hops.size() - 1;
        hops.back().carried.insert(id);
    }
    return hops.size() - 1;
}

void Trace::follow(size_t hop, const Echo& reply) {
    if (reply.responder_id && is_at(*reply.responder_id, hop)) {
        result_.hops[hop].delivered = reply.responder_id;
        result_.reached.insert(*reply.responder_id);
        open_.erase(*reply.responder_id);
    }
    for (const SetBits& set : reply.unknown)
        lose(hop, set.ids(), "no-entry", "it knows no router with this BFR-id");
    for (const SetBits& set : reply.unreachable)
        lose(hop, set.ids(), "no-path", "it knows the BFER, but no BIER path to it");
    for (const DownstreamMapping& mapping : reply.downstream) {
        if (!mapping.outgoing) continue;
        Hop next{.parent = hop,
                 .depth = result_.hops[hop].depth + 1,
                 .bfr_prefix = mapping.bfr_nbr,
                 .exit = mapping.exit};
        for (const bier::BfrId id : mapping.outgoing->ids()) {
            if (!is_at(id, hop)) continue;
            open_[id] = result_.hops.size();
            next.carried.insert(id);
        }
        if (!next.carried.empty()) result_.hops.push_back(std::move(next));
    }
}

/// Closes those of `ids` that are at `hop`.
void Trace::lose(size_t hop, const std::vector<bier::BfrId>& ids, std::string_view reason,
                 const std::string& message) {
    std::vector<Loss>& losses = result_.losses;
    for (const bier::BfrId id : ids) {
        if (!is_at(id, hop)) continue;
        auto loss = std::ranges::find_if(
            losses, [&](const Loss& known) { return known.hop == hop && known.reason == reason; });
        if (loss == losses.end()) loss = losses.insert(loss, {hop, reason, message});
        loss->ids.insert(id);
        open_.erase(id);
    }
}

bool Trace::is_at(bier::BfrId id, size_t hop) const {
    const auto found = open_.find(id);
    return found != open_.end() && found->second == hop;
}

}  // namespace bierd::oam
