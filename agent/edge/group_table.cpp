#include "edge/group_table.h"

#include <algorithm>

namespace bierd::edge {
namespace {

constexpr Time stopped = Membership::stopped;

std::vector<IpAddress> running_sources(const Membership& state, const std::set<IpAddress>& listed,
                                       bool in_list) {
    std::vector<IpAddress> found;
    for (const auto& [source, timer] : state.source_timers) {
        if (timer != stopped && listed.contains(source) == in_list) found.push_back(source);
    }
    return found;
}

/// Tables 8 and 9 of RFC 9776. `renewal` is the time at which a timer that is set to GMI runs out.
Doubt follow_record(Membership& state, RecordType type, const std::set<IpAddress>& listed, Time renewal) {
    const auto add_missing = [&](Time timer) {
        for (const IpAddress& source : listed) state.source_timers.try_emplace(source, timer);
    };
    switch (type) {
        case RecordType::is_include:
        case RecordType::allow:
        case RecordType::to_include:
            for (const IpAddress& source : listed) state.source_timers[source] = renewal;
            if (type != RecordType::to_include) return {};
            return {state.excludes(), running_sources(state, listed, false)};
        case RecordType::block:
            if (state.excludes()) add_missing(state.group_timer);
            break;
        case RecordType::is_exclude:
        case RecordType::to_exclude:
            std::erase_if(state.source_timers,
                          [&](const auto& entry) { return !listed.contains(entry.first); });
            add_missing(type == RecordType::is_exclude && state.excludes() ? renewal : state.group_timer);
            state.group_timer = renewal;
            if (type == RecordType::is_exclude) return {};
            break;
    }
    return {false, running_sources(state, listed, true)};
}

}  // namespace

Filter Membership::filter() const {
    Filter filter{.exclude = excludes()};
    for (const auto& [source, timer] : source_timers) {
        if ((timer == stopped) == excludes()) filter.sources.insert(filter.sources.end(), source);
    }
    return filter;
}

Version Membership::version(Time now) const {
    if (v1_host_timer > now) return Version::igmp_v1;
    return v2_host_timer > now ? Version::igmp_v2 : Version::igmp_v3;
}

Time Membership::first_timer() const {
    Time first = excludes() ? group_timer : never;
    for (const auto& [source, timer] : source_timers) {
        if (timer != stopped) first = std::min(first, timer);
    }
    return first;
}

Time Membership::last_timer() const {
    Time last = group_timer;
    for (const auto& [source, timer] : source_timers) last = std::max(last, timer);
    return last;
}

Result<Doubt> GroupTable::apply(const Record& record, const Arrival& arrival) {
    const MemberKey key{record.group, arrival.reporter};
    const Membership* before = find(key);
    Membership state = before != nullptr ? *before : Membership{};
    const size_t had = state.source_timers.size();

    // RFC 9776 §7.3.2: while an older host is present, nothing may block a source that it wants.
    if (arrival.version != Version::igmp_v3 && record.excludes()) {
        (arrival.version == Version::igmp_v1 ? state.v1_host_timer : state.v2_host_timer) =
            arrival.now + arrival.older_host_interval;
    }
    const Version mode = state.version(arrival.now);
    std::set<IpAddress> listed(record.sources.begin(), record.sources.end());
    if (mode != Version::igmp_v3 && record.type == RecordType::block) return Doubt{};
    if (mode == Version::igmp_v1 && record.type == RecordType::to_include) return Doubt{};
    if (mode != Version::igmp_v3 && record.type == RecordType::to_exclude) listed.clear();

    Doubt doubt = follow_record(state, record.type, listed, arrival.now + arrival.membership_interval);
    if (before == nullptr && !state.empty() && memberships_.size() >= arrival.max_groups) {
        return fail(Reason::group_limit, "the join of {} by {} is refused: the limit on groups is reached",
                    record.group, arrival.sender);
    }
    const size_t has = state.source_timers.size();
    const size_t allowed = std::max(max_sources_per_group, sources_per_group_allowed * arrival.max_groups);
    if (has > had && (has > max_sources_per_group || source_count_ - had + has > allowed)) {
        return fail(Reason::source_limit,
                    "more sources of {} from {} are refused: the limit on sources is reached", record.group,
                    arrival.sender);
    }
    state.reported_by = arrival.sender;
    store(key, std::move(state));
    return doubt;
}

Doubt GroupTable::lower(const MemberKey& key, const Doubt& doubt, Time deadline) {
    const Membership* before = find(key);
    if (before == nullptr || doubt.empty()) return {};
    Membership state = *before;
    const auto lowers = [deadline](Time& timer) {
        const bool later = timer > deadline;
        if (later) timer = deadline;
        return later;
    };
    Doubt lowered{.group = doubt.group && lowers(state.group_timer)};
    for (const IpAddress& source : doubt.sources) {
        const auto found = state.source_timers.find(source);
        if (found != state.source_timers.end() && lowers(found->second)) lowered.sources.push_back(source);
    }
    store(key, std::move(state));
    return lowered;
}

void GroupTable::lower_all(const std::set<Reporter>& reporters, Time deadline) {
    for (const Reporter reporter : reporters) {
        for (const IpAddress& group : groups_of(reporter)) {
            const MemberKey key{group, reporter};
            lower(key, {true, running_sources(memberships_.at(key), {}, false)}, deadline);
        }
    }
}

std::vector<IpAddress> GroupTable::groups_of(Reporter reporter) const {
    std::vector<IpAddress> groups;
    for (auto at = by_reporter_.lower_bound({reporter, {}});
         at != by_reporter_.end() && at->first == reporter; ++at)
        groups.push_back(at->second);
    return groups;
}

void GroupTable::expire(Time now) {
    while (next_deadline() <= now) {
        const MemberKey key = deadlines_.begin()->second;
        Membership state = memberships_.at(key);
        if (state.group_timer <= now) state.group_timer = stopped;  // RFC 9776 §6.5
        for (auto& [source, timer] : state.source_timers) {
            if (timer <= now) timer = stopped;
        }
        if (!state.excludes()) {
            std::erase_if(state.source_timers, [](const auto& entry) { return entry.second == stopped; });
        }
        store(key, std::move(state));
    }
}

const Membership* GroupTable::find(const MemberKey& key) const {
    const auto found = memberships_.find(key);
    return found == memberships_.end() ? nullptr : &found->second;
}

void GroupTable::store(const MemberKey& key, Membership membership) {
    const auto slot = memberships_.try_emplace(key).first;
    Membership& stored = slot->second;
    if (stored.filter() != membership.filter()) changed_.insert(key.group);
    source_count_ += membership.source_timers.size() - stored.source_timers.size();
    deadlines_.erase({stored.first_timer(), key});
    if (membership.empty()) {
        by_reporter_.erase({key.reporter, key.group});
        memberships_.erase(slot);
        return;
    }
    if (stored.empty()) by_reporter_.emplace(key.reporter, key.group);
    deadlines_.emplace(membership.first_timer(), key);
    stored = std::move(membership);
}

}  // namespace bierd::edge
