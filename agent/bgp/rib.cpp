#include "bgp/rib.h"

#include <algorithm>

namespace bierd::bgp {

std::optional<uint32_t> Rib::add(const Nlri& nlri, Path path) {
    // Neighbours tend to send their tables in order.
    const auto entry = table_.try_emplace(table_.end(), nlri);
    mark(entry);
    auto& paths = entry->second.paths;
    const auto old = std::ranges::find(paths, path.from, &Path::from);
    if (old != paths.end()) unindex(nlri, *old);
    if (path.from != nullptr) {
        std::set<Nlri>& members = groups_[{path.from, path.via.get()}];
        members.insert(members.end(), nlri);
    }
    if (old != paths.end()) return std::exchange(*old, std::move(path)).session;
    paths.push_back(std::move(path));
    return std::nullopt;
}

std::optional<uint32_t> Rib::remove(const Nlri& nlri, const Neighbor* from) {
    const auto entry = table_.find(nlri);
    if (entry == table_.end()) return std::nullopt;
    auto& paths = entry->second.paths;
    const auto path = std::ranges::find(paths, from, &Path::from);
    if (path == paths.end()) return std::nullopt;
    const uint32_t session = path->session;
    mark(entry);
    unindex(nlri, *path);
    paths.erase(path);
    return session;
}

void Rib::revisit_all() {
    for (const auto& [group, members] : groups_) revisits_.add(group);
}

void Rib::revisit(const Neighbor& from) {
    for (auto group = groups_.lower_bound({&from, nullptr});
         group != groups_.end() && group->first.first == &from; ++group) {
        revisits_.add(group->first);
    }
}

bool Rib::sweep(Budget& budget) {
    if (!sweep_) revisits_.begin_pass();
    for (; sweep_ || revisits_.is_in_pass(); budget.spend()) {
        if (budget.is_spent()) return false;
        if (!sweep_) sweep_ = Sweep{revisits_.take()};
        sweep_one();
    }
    return true;
}

void Rib::sweep_one() {
    const auto [group, next] = *sweep_;
    sweep_.reset();
    const auto members = groups_.find(group);
    if (members == groups_.end()) return;
    auto member = members->second.lower_bound(next);
    if (member == members->second.end()) return;
    const auto entry = table_.find(*member);
    if (++member != members->second.end()) sweep_ = Sweep{group, *member};

    const auto& [nlri, destination] = *entry;
    if (std::ranges::find(destination.paths, group.first, &Path::from)->age(nlri) == Age::expired) {
        remove(nlri, group.first);
    } else {
        mark(entry);
    }
}

bool Rib::select(Budget& budget, const std::function<void(const Nlri&, Chosen)>& selected) {
    if (left_in_pass_ == 0) left_in_pass_ = queue_.size();
    for (; left_in_pass_ > 0 && !budget.is_spent(); --left_in_pass_, budget.spend()) {
        const Table::iterator entry = queue_.front();
        queue_.pop_front();
        auto& [nlri, destination] = *entry;
        // Settings or a session may have changed since it was decided ahead of its turn.
        destination.is_queued = destination.is_decided = false;
        selected(nlri, decided(entry));
        count(destination, +1);
        if (destination.paths.empty()) table_.erase(entry);
    }
    return left_in_pass_ == 0;
}

Rib::Chosen Rib::chosen_for(const Nlri& nlri) {
    const auto entry = table_.find(nlri);
    return entry == table_.end() ? Chosen() : decided(entry);
}

std::array<std::pair<Safi, Rib::Chosen>, 3> Rib::chosen_by_safi(const IpPrefix& prefix) {
    std::array<std::pair<Safi, Chosen>, 3> all{
        {{Safi::unicast, {}}, {Safi::multicast, {}}, {Safi::labeled, {}}}};
    auto entry = table_.lower_bound({prefix});
    for (auto& [safi, paths] : all) {
        if (entry != table_.end() && entry->first == Nlri{prefix, safi}) paths = decided(entry++);
    }
    return all;
}

Rib::Chosen Rib::bier_paths(const IpPrefix& prefix) {
    for (const auto& [safi, paths] : chosen_by_safi(prefix)) {
        if (!paths.empty() && paths.front().bier() != nullptr) return paths;
    }
    return {};
}

std::span<const Path> Rib::paths(const Nlri& nlri) const {
    const auto entry = table_.find(nlri);
    return entry == table_.end() ? std::span<const Path>() : entry->second.paths;
}

const Rib::Census& Rib::census_of(const Neighbor& from) const {
    static const Census nothing;
    const auto census = censuses_.find(&from);
    return census == censuses_.end() ? nothing : census->second;
}

void Rib::mark(Table::iterator entry) {
    auto& [nlri, destination] = *entry;
    if (!destination.is_queued) {
        count(destination, -1);
        queue_.push_back(entry);
    }
    destination.is_queued = true;
    destination.is_decided = false;
    on_change_(nlri);
}

Rib::Chosen Rib::decided(Table::iterator entry) {
    auto& [nlri, destination] = *entry;
    if (!destination.is_decided) decide(instance_, nlri, destination.paths);
    destination.is_decided = true;
    return chosen(destination.paths);
}

void Rib::unindex(const Nlri& nlri, const Path& path) {
    if (path.from == nullptr) return;
    const auto members = groups_.find({path.from, path.via.get()});
    members->second.erase(nlri);
    if (members->second.empty()) groups_.erase(members);
}

void Rib::count(const Destination& destination, int sign) {
    const bool has_best = !chosen(destination.paths).empty();
    for (const Path& path : destination.paths) {
        const bool is_missed = path.standing == Standing::unreachable && !has_best;
        if (path.from == nullptr || (!is_missed && !path.attributes->bier)) continue;
        Census& census = censuses_[path.from];
        if (path.attributes->bier) census.with_bier += sign;
        if (is_missed) {
            const auto paths = census.unreachable.try_emplace(path.via->next_hop.address).first;
            paths->second += sign;
            if (paths->second == 0) census.unreachable.erase(paths);
        }
        if (census.with_bier == 0 && census.unreachable.empty()) censuses_.erase(path.from);
    }
}

}  // namespace bierd::bgp
