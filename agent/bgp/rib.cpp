#include "bgp/rib.h"

#include <algorithm>

namespace bierd::bgp {

bool Rib::add(const Nlri& nlri, Path path) {
    // Neighbours tend to send their tables in order.
    const auto entry = table_.try_emplace(table_.end(), nlri);
    mark(entry);
    auto& paths = entry->second.paths;
    const auto old = std::ranges::find(paths, path.from, &Path::from);
    if (old != paths.end()) {
        *old = std::move(path);
        return false;
    }
    paths.push_back(std::move(path));
    return true;
}

bool Rib::remove(const Nlri& nlri, const Neighbor* from) {
    const auto entry = table_.find(nlri);
    if (entry == table_.end()) return false;
    if (std::erase_if(entry->second.paths, [&](const Path& path) { return path.from == from; }) == 0)
        return false;
    mark(entry);
    return true;
}

size_t Rib::sweep(const Neighbor* from, const std::function<bool(const Nlri&, Path&)>& goes) {
    size_t removed = 0;
    for (auto entry = table_.begin(); entry != table_.end(); ++entry) {
        auto& paths = entry->second.paths;
        const auto path = std::ranges::find(paths, from, &Path::from);
        if (path == paths.end() || !goes(entry->first, *path)) continue;
        paths.erase(path);
        mark(entry);
        ++removed;
    }
    return removed;
}

void Rib::reconsider_all() {
    for (auto entry = table_.begin(); entry != table_.end(); ++entry) mark(entry);
}

void Rib::select(const Instance& instance, const std::function<void(const Nlri&, const Path*)>& decided) {
    for (const Table::iterator entry : std::exchange(changed_, {})) {
        auto& [nlri, destination] = *entry;
        destination.changed = false;
        decide(instance, nlri.prefix, destination.paths);
        const auto best = chosen(destination.paths);
        decided(nlri, best.empty() ? nullptr : &best.front());
        if (destination.paths.empty()) table_.erase(entry);
    }
}

std::span<const Path> Rib::paths(const Nlri& nlri) const {
    const auto entry = table_.find(nlri);
    return entry == table_.end() ? std::span<const Path>() : entry->second.paths;
}

void Rib::mark(Table::iterator entry) {
    if (!std::exchange(entry->second.changed, true)) changed_.push_back(entry);
}

}  // namespace bierd::bgp
