#include "edge/link/neighborhood.h"

#include <algorithm>

namespace bierd::edge {
namespace {

constexpr Duration solicitation_interval = 150ms;
constexpr Duration all_pages_gap = 100ms;

}  // namespace

Neighborhood::Neighborhood(const Candidate& self, std::set<IpAddress>& changed, Time now)
    : election_(self, now), changed_(changed), next_hello_(now), all_pages_allowed_(now) {}

void Neighborhood::set_pages(std::vector<Page> pages, Time now) {
    pages_ = std::move(pages);
    schedule_all_pages(now);
}

Result<> Neighborhood::hear(const IpAddress& sender, const Hello& hello, Time now) {
    const CandidateId& id = hello.candidate.id;
    if (id == election_.self().id) return {};
    const bool is_new = !peers_.contains(id);
    if (is_new && peers_.size() >= max_peers) {
        return fail(Reason::router_limit, "router {} is ignored: a link may have {} others", id.router_id,
                    max_peers);
    }
    Peer& peer = peers_[id];
    peer.address = sender;
    peer.expires = now + hello.hold_time;
    election_.hear(hello.candidate, now);
    collect(peer, hello.page);
    if (is_new || hello.solicits) schedule_all_pages(now);
    return {};
}

void Neighborhood::advance(Time now) {
    for (auto entry = peers_.begin(); entry != peers_.end();) {
        if (entry->second.expires > now) {
            ++entry;
            continue;
        }
        replace_fixed(entry->second, {});
        election_.forget(entry->first, now);
        departed_.push_back(entry->second.address);
        entry = peers_.erase(entry);
    }
    election_.decide(now);

    if (all_pages_due_ <= now) {
        for (size_t left = std::max<size_t>(pages_.size(), 1); left > 0; --left) send_hello(false);
        all_pages_due_ = never;
        all_pages_allowed_ = now + all_pages_gap;
    }
    if (next_hello_ <= now) {
        send_hello(solicitations_left_ > 0);
        if (solicitations_left_ > 0) --solicitations_left_;
        next_hello_ = now + (solicitations_left_ > 0 ? solicitation_interval : hello_interval);
    }
    if (announced_ != election_.self()) send_hello(false);
}

Time Neighborhood::next_deadline() const {
    Time next = std::min({next_hello_, all_pages_due_, election_.next_deadline()});
    for (const auto& [id, peer] : peers_) next = std::min(next, peer.expires);
    return next;
}

void Neighborhood::collect(Peer& peer, const Page& page) {
    if (page.count == 0 || (peer.complete && page.edition == peer.edition)) return;
    if (std::exchange(peer.edition, page.edition) != page.edition) peer.arriving.clear();
    peer.arriving[page.index] = page.entries;
    peer.complete = peer.arriving.size() >= page.count;
    if (!peer.complete) return;
    FixedEntries all;
    for (auto& [index, entries] : std::exchange(peer.arriving, {})) all.merge(entries);
    replace_fixed(peer, std::move(all));
}

void Neighborhood::replace_fixed(Peer& peer, FixedEntries entries) {
    for (const auto& [group, entry] : peer.fixed) changed_.insert(group);
    for (const auto& [group, entry] : entries) changed_.insert(group);
    peer.fixed = std::move(entries);
}

void Neighborhood::schedule_all_pages(Time now) {
    all_pages_due_ = std::max(now, all_pages_allowed_);
}

// Each hello carries the next page in turn, which makes up for any that was lost.
void Neighborhood::send_hello(bool solicits) {
    announced_ = election_.self();
    Hello& hello = hellos_.emplace_back(Hello{announced_, hold_time, solicits});
    if (!peers_.empty() && !pages_.empty()) hello.page = pages_[next_page_++ % pages_.size()];
}

}  // namespace bierd::edge
