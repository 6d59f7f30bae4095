#include "edge/overlay/tracker.h"

#include <algorithm>

#include "edge/group_status.h"

namespace bierd::edge {
namespace {

/// The query intervals for which a join holds. They outlast the graceful restart of a BFER's underlay, during
/// which it cannot answer.
constexpr unsigned intervals_held = 9;
/// For how long the joins of a BFER that is out of reach are kept, unused, in case it is back at once.
constexpr Duration grace_time = 10s;

/// From the first report of an answer to its last.
constexpr Duration answer_time = 200ms;
constexpr Duration first_retry = 200ms;
/// A newcomer is asked this often even if it answers, as a part of its answer may have been lost.
constexpr unsigned least_rounds = 3;
constexpr unsigned most_rounds = 7;

Reporter reporter_of(const Bfer& bfer) {
    return bfer.sub_domain.value << 16 | bfer.id.value;
}

Bfer bfer_of(Reporter reporter) {
    return {bier::SubDomainId(reporter >> 16), bier::BfrId(reporter & 0xffff)};
}

}  // namespace

void Tracker::follow_domain(const std::set<Bfer>& found, const std::set<Bfer>& lost, Time now) {
    mark_stale(found);
    mark_stale(lost);
    std::set<Reporter> gone;
    for (const Bfer& bfer : lost) {
        gone.insert(reporter_of(bfer));
        newcomers_.erase(bfer);
    }
    table_.lower_all(gone, now + grace_time);

    if (found.empty()) return;
    for (const Bfer& bfer : found) newcomers_[bfer] = false;
    newcomer_rounds_ = 0;
    next_newcomer_query_ = now;
    next_query_ = std::min(next_query_, now + channel_.settings().query_interval);
}

void Tracker::mark_stale(const std::set<Bfer>& bfers) {
    for (const Bfer& bfer : bfers) {
        for (const IpAddress& group : table_.groups_of(reporter_of(bfer))) out_.stale_groups.insert(group);
    }
}

void Tracker::hear_identity(const Bfer& from, const IpAddress& identity) {
    std::set<Bfer> changed = identities_.hear(from, identity);
    if (changed.empty()) return;
    mark_stale(changed);
    changed.erase(from);
    ask(changed, 0s);
    // A fixed flow to `from` may now cover what its router has joined in another sub-domain.
    if (channel_.domain().sub_domains.size() < 2) return;
    for (const auto& [bfer, known] : identities_.all()) {
        if (known == identity) mark_stale({bfer});
    }
}

void Tracker::hear(const Bfer& from, const IpAddress& router, const Report& report, Time now) {
    const OverlaySettings& settings = channel_.settings();
    const bool reachable = channel_.domain().reachable.contains(from);
    const GroupTable::Arrival arrival{
        .reporter = reporter_of(from),
        .sender = router,
        .now = now,
        .membership_interval = reachable ? intervals_held * settings.query_interval : grace_time,
        .max_groups = settings.max_memberships};
    for (const Record& record : report.records) {
        if (record.group.is_link_local_multicast() || settings.owns(record.group)) {
            out_.reject("overlay", fail(Reason::bad_group, "{} reports {}, which is never forwarded", router,
                                        record.group)
                                       .error());
        } else if (const auto doubt = table_.apply(record, arrival)) {
            table_.lower({record.group, arrival.reporter}, *doubt, now);  // A BFER speaks only for itself.
        } else {
            out_.reject("overlay", doubt.error());
        }
    }
    const bool is_answer = report.records.empty() || report.records.front().type <= RecordType::is_exclude;
    if (is_answer && newcomers_.contains(from)) newcomers_[from] = true;
    if (is_answer && expected_.erase(from) > 0) answered_at_ = now + answer_time;
}

void Tracker::hear_query(const Bfer& from) {
    if (unheard_.erase(from) > 0 && expected_.contains(from)) ask({from}, 0s);
}

Time Tracker::answered_at() const {
    const auto is_reachable = [&](const Bfer& bfer) { return channel_.domain().reachable.contains(bfer); };
    return std::ranges::any_of(expected_, is_reachable) ? never : answered_at_;
}

void Tracker::advance(Time now) {
    table_.expire(now);
    if (next_newcomer_query_ <= now) ask_newcomers(now);
    if (next_query_ <= now) {
        const Duration interval = channel_.settings().query_interval;
        ask(channel_.domain().reachable, interval / 2);
        next_query_ = now + interval;
    }
}

Time Tracker::next_deadline() const {
    return std::min({table_.next_deadline(), next_newcomer_query_, next_query_});
}

void Tracker::add_demand(const IpAddress& group, Demand& demand) const {
    for (const auto& [key, state] : table_.of_group(group)) {
        const Bfer bfer = bfer_of(key.reporter);
        if (channel_.domain().serves(bfer)) demand.joins.push_back({bfer, state.filter()});
    }
    if (channel_.domain().sub_domains.size() > 1) demand.identities = &identities_.all();
}

void Tracker::list_groups(Listing& listing, Time now) const {
    listing.walk(table_.all(), [&](const auto& entry) {
        const auto& [key, state] = entry;
        const Bfer bfer = bfer_of(key.reporter);
        if (channel_.domain().reachable.contains(bfer))
            listing.add(GroupStatus{key.group, "overlay", state.filter(), {}, bfer, &state}.row(now));
    });
}

// The routers in between may not have converged yet, so the question is repeated at growing intervals.
void Tracker::ask_newcomers(Time now) {
    if (newcomer_rounds_ >= least_rounds)
        std::erase_if(newcomers_, [](const auto& entry) { return entry.second; });
    const auto targets = std::views::keys(newcomers_);
    // Many BFERs spread their answers, to stay within the rate that the data plane passes up.
    ask({targets.begin(), targets.end()}, 100ms * std::min<int>(1 + newcomers_.size() / 16, 8));
    next_newcomer_query_ = now + first_retry * (1 << newcomer_rounds_);
    if (++newcomer_rounds_ == most_rounds) newcomers_.clear();
    if (newcomers_.empty()) next_newcomer_query_ = never;
}

void Tracker::ask(const std::set<Bfer>& targets, Duration max_response) {
    channel_.send(Query{.group = unspecified_address(channel_.family()),
                        .max_response = std::chrono::duration_cast<std::chrono::milliseconds>(max_response),
                        .interval = channel_.settings().query_interval},
                  targets);
}

}  // namespace bierd::edge
