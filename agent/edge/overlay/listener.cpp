#include "edge/overlay/listener.h"

#include <algorithm>
#include <iterator>

namespace bierd::edge {
namespace {

/// A burst of joins shares its reports, and so stays within the rate at which the ingress accepts them.
constexpr Duration report_gap = 10ms;
constexpr Duration repeat_interval = 400ms;
constexpr unsigned repeats = 3;

}  // namespace

bool Listener::Change::count_repeat() {
    if (mode_repeats > 0) --mode_repeats;
    for (auto& [source, left] : sources) --left;
    std::erase_if(sources, [](const auto& entry) { return entry.second == 0; });
    return mode_repeats > 0 || !sources.empty();
}

void Listener::want(const IpAddress& group, Filter filter) {
    const auto slot = wanted_.try_emplace(group).first;
    Filter& current = slot->second;
    if (current != filter) {
        Change& change = changes_[group];
        if (current.exclude != filter.exclude) change.mode_repeats = repeats;
        std::vector<IpAddress> changed;
        std::ranges::set_symmetric_difference(current.sources, filter.sources, std::back_inserter(changed));
        for (const IpAddress& source : changed) change.sources[source] = repeats;
        unreported_.insert(group);
        current = std::move(filter);
    }
    if (current.empty()) wanted_.erase(slot);
}

void Listener::answer(const Bfer& asker, Duration delay, Time now) {
    askers_.insert(asker);
    if (next_answer_ <= now + delay) return;
    next_answer_ = now + Duration(std::uniform_int_distribution<Duration::rep>(0, delay.count())(random_));
}

void Listener::withdraw() {
    for (const auto& [group, filter] : wanted_) changes_.try_emplace(group);
    std::vector<Record> records;
    records.reserve(changes_.size());
    for (const auto& [group, change] : changes_) records.push_back({RecordType::to_include, group});
    if (!records.empty()) report(records, channel_.domain().reachable);
}

void Listener::advance(Time now) {
    if (now < quiet_until_) return;
    std::vector<Record> records;
    if (next_repeat_ <= now) {
        for (auto entry = changes_.begin(); entry != changes_.end();) {
            add_records(entry->first, entry->second, records);
            entry = entry->second.count_repeat() ? std::next(entry) : changes_.erase(entry);
        }
        next_repeat_ = never;
    } else {
        for (const IpAddress& group : unreported_) add_records(group, changes_.at(group), records);
    }
    unreported_.clear();
    if (next_repeat_ == never && !changes_.empty()) next_repeat_ = now + repeat_interval;
    if (!records.empty()) {
        report(records, channel_.domain().reachable);
        quiet_until_ = now + report_gap;
    }

    if (next_answer_ > now) return;
    records.clear();
    for (const auto& [group, filter] : wanted_) {
        records.push_back({filter.exclude ? RecordType::is_exclude : RecordType::is_include,
                           group,
                           {filter.sources.begin(), filter.sources.end()}});
    }
    report(records, askers_);  // Even if it is empty, so that the asker can stop asking.
    askers_.clear();
    next_answer_ = never;
}

Time Listener::next_deadline() const {
    return unreported_.empty() ? std::max(quiet_until_, std::min(next_repeat_, next_answer_)) : quiet_until_;
}

void Listener::add_records(const IpAddress& group, const Change& change, std::vector<Record>& records) const {
    static const Filter nothing;
    const auto found = wanted_.find(group);
    const Filter& filter = found == wanted_.end() ? nothing : found->second;
    if (filter.exclude || change.mode_repeats > 0) {
        records.push_back({filter.exclude ? RecordType::to_exclude : RecordType::to_include,
                           group,
                           {filter.sources.begin(), filter.sources.end()}});
        return;
    }
    Record allowed{RecordType::allow, group};
    Record blocked{RecordType::block, group};
    for (const auto& [source, left] : change.sources)
        (filter.admits(source) ? allowed : blocked).sources.push_back(source);
    if (!allowed.sources.empty()) records.push_back(std::move(allowed));
    if (!blocked.sources.empty()) records.push_back(std::move(blocked));
}

void Listener::report(const std::vector<Record>& records, const std::set<Bfer>& targets) {
    for (Report& part : pack_reports(records)) channel_.send(std::move(part), targets);
}

}  // namespace bierd::edge
