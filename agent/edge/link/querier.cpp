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
    Doubt lowered = table_.lower({group, link_hosts}, doubt, now + timers().last_member_time());
    if (!lowered.empty())
        verifications_.emplace(now, Verification{group, std::move(lowered), timers().robustness});
}

void Querier::advance(Time now) {
    if (next_general_ <= now) send_general(now);
    while (!verifications_.empty() && verifications_.begin()->first <= now) {
        auto due = verifications_.extract(verifications_.begin());
        send_specific(due.mapped(), now);
        due.key() = now + configured_.last_member_interval;
        if (--due.mapped().queries_left > 0) verifications_.insert(std::move(due));
    }
}

Time Querier::next_deadline() const {
    return std::min(next_general_, verifications_.empty() ? never : verifications_.begin()->first);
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
void Querier::send_specific(const Verification& verification, Time now) {
    const Membership* state = table_.find({verification.group, link_hosts});
    if (state == nullptr) return;
    const Time limit = now + timers().last_member_time();
    Query query{.group = verification.group, .max_response = configured_.last_member_interval};
    if (verification.doubt.group) {
        query.suppress = state->group_timer > limit;
        send(query);
    }
    for (const bool renewed : {true, false}) {
        query.suppress = renewed;
        query.sources.clear();
        for (const IpAddress& source : verification.doubt.sources) {
            const auto timer = state->source_timers.find(source);
            if (timer != state->source_timers.end() && (timer->second > limit) == renewed) {
                query.sources.push_back(source);
            }
        }
        if (!query.sources.empty()) send(query);
    }
}

void Querier::send(Query query) {
    query.robustness = timers().robustness;
    query.interval = timers().query_interval;
    for (Query& part : pack_queries(query)) queries_.push_back(std::move(part));
}

}  // namespace bierd::edge
