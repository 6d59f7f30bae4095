// Departs from the RFCs in one way: before the Startup Query Interval come two queries that allow hosts only
// a second, so that a router which starts or restarts knows its members at once.
#include "edge/link/querier.h"

#include <algorithm>

namespace bierd::edge {
namespace {

constexpr unsigned quick_queries = 2;
constexpr auto quick_query_gap = 300ms;
constexpr auto quick_response = 1000ms;

/// RFC 9777 §7.6.2 compares IPv6 addresses by their interface identifiers.
bool is_lower(const IpAddress& a, const IpAddress& b) {
    const size_t compared = a.is_v4() ? 4 : 8;
    return std::ranges::lexicographical_compare(a.bytes().last(compared), b.bytes().last(compared));
}

}  // namespace

void Querier::start(const IpAddress& own_address, Time now) {
    own_address_ = own_address;
    other_.reset();
    generals_sent_ = 0;
    next_general_ = own_address.is_unspecified() ? never : now;
}

void Querier::hear(const IpAddress& sender, const Query& query, Time now) {
    if (!query.is_general()) {
        if (query.suppress) return;
        const Time deadline = now + timers().robustness * query.max_response;
        table_.lower({query.group, link_hosts}, {query.sources.empty(), query.sources}, deadline);
    } else if (sender.is_unspecified() || own_address_.is_unspecified()) {
        return;  // A switch that asks from 0.0.0.0 only stands in for a querier.
    } else if (is_lower(sender, own_address_)) {
        other_ = Other{sender, query.version, query.robustness, query.interval};
        next_general_ = now + timers().other_querier_interval();
    } else if (is_elected()) {
        next_general_ = std::min(next_general_, now + 1s);  // Lets the newcomer know that it has lost.
    }
}

void Querier::verify(const IpAddress& group, const Doubt& doubt, Time now) {
    if (own_address_.is_unspecified()) return;
    const Doubt lowered = table_.lower({group, link_hosts}, doubt, now + timers().last_member_time());
    if (lowered.empty()) return;
    Verification& verification = verifications_[group];
    if (lowered.group) verification.group_queries = timers().robustness;
    for (const IpAddress& source : lowered.sources) verification.source_queries[source] = timers().robustness;
    schedule_.erase({std::exchange(verification.due, now), group});
    schedule_.emplace(now, group);
}

void Querier::advance(Time now) {
    if (next_general_ <= now) send_general(now);
    while (!schedule_.empty() && schedule_.begin()->first <= now) {
        const IpAddress group = schedule_.extract(schedule_.begin()).value().second;
        Verification& verification = verifications_.at(group);
        send_specific(group, verification, now);
        if (verification.group_queries == 0 && verification.source_queries.empty()) {
            verifications_.erase(group);
        } else {
            verification.due = now + configured_.last_member_interval;
            schedule_.emplace(verification.due, group);
        }
    }
}

Time Querier::next_deadline() const {
    return std::min(next_general_, schedule_.empty() ? never : schedule_.begin()->first);
}

QueryTimers Querier::timers() const {
    QueryTimers timers = configured_;
    if (other_ && other_->robustness != 0) timers.robustness = other_->robustness;
    if (other_ && other_->query_interval != 0s) timers.query_interval = other_->query_interval;
    return timers;
}

void Querier::send_general(Time now) {
    other_.reset();
    ++generals_sent_;
    const auto response = configured_.response_interval;
    send({.group = unspecified_address(own_address_.family()),
          .max_response = generals_sent_ <= quick_queries ? std::min(response, quick_response) : response});

    const Duration interval = configured_.query_interval;
    if (generals_sent_ < quick_queries) {
        next_general_ = now + quick_query_gap;
    } else {
        next_general_ =
            now + (generals_sent_ < quick_queries + configured_.robustness - 1 ? interval / 4 : interval);
    }
}

// RFC 9776 §6.6.3: what a host has renewed in the meantime is asked about with the S flag.
void Querier::send_specific(const IpAddress& group, Verification& verification, Time now) {
    const Membership* state = table_.find({group, link_hosts});
    if (state == nullptr) {
        verification = {};
        return;
    }
    const Time limit = now + timers().last_member_time();
    Query query{.group = group, .max_response = configured_.last_member_interval};
    if (verification.group_queries > 0) {
        --verification.group_queries;
        query.suppress = state->group_timer > limit;
        send(query);
    }
    for (const bool renewed : {true, false}) {
        query.suppress = renewed;
        query.sources.clear();
        for (const auto& [source, left] : verification.source_queries) {
            const auto timer = state->source_timers.find(source);
            if (timer != state->source_timers.end() && (timer->second > limit) == renewed) {
                query.sources.push_back(source);
            }
        }
        if (!query.sources.empty()) send(query);
    }
    for (auto& [source, left] : verification.source_queries) --left;
    std::erase_if(verification.source_queries, [](const auto& entry) { return entry.second == 0; });
}

void Querier::send(Query query) {
    query.robustness = timers().robustness;
    query.interval = timers().query_interval;
    for (Query& part : pack_queries(query)) queries_.push_back(std::move(part));
}

}  // namespace bierd::edge
