#include "edge/overlay/overlay.h"

namespace bierd::edge {
namespace {

/// Those that `a` reaches and `b` does not, or does under another identity of ours or at another BSL.
std::set<Bfer> reached_only_by(const Domain& a, const Domain& b) {
    std::set<Bfer> only;
    for (const Bfer& bfer : a.reachable) {
        if (!b.reachable.contains(bfer) ||
            a.sub_domains.at(bfer.sub_domain) != b.sub_domains.at(bfer.sub_domain) ||
            a.bsl_for(bfer) != b.bsl_for(bfer)) {
            only.insert(bfer);
        }
    }
    return only;
}

}  // namespace

void Overlay::configure(const OverlaySettings& settings, Time now) {
    if (settings == channel_.settings()) return;
    channel_.configure(settings);
    greet_all(now);
}

void Overlay::set_domain(const Domain& domain, Time now) {
    const auto found = reached_only_by(domain, channel_.domain());
    const auto lost = reached_only_by(channel_.domain(), domain);
    channel_.set_domain(domain);
    greet(found, lost, now);
}

void Overlay::receive(const bier::Packet& packet, Time now) {
    const auto received = channel_.accept(packet);
    if (!received) return out_.reject("overlay", received.error());
    tracker_.hear_identity(received->from, received->identity);
    if (const auto* report = std::get_if<Report>(&received->message.body)) {
        tracker_.hear(received->from, received->message.source, *report, now);
    } else if (channel_.domain().reachable.contains(received->from)) {
        listener_.answer(received->from, std::get<Query>(received->message.body).max_response, now);
        tracker_.hear_query(received->from);
    }
}

// A newcomer is told our groups unasked: it may have asked while we could not reach it, or never have lost
// us.
void Overlay::greet(const std::set<Bfer>& found, const std::set<Bfer>& lost, Time now) {
    tracker_.follow_domain(found, lost, now);
    if (!listener_.wants_anything()) return;
    for (const Bfer& bfer : found) listener_.answer(bfer, 0s, now);
}

}  // namespace bierd::edge
