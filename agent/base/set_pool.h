#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <iterator>
#include <map>
#include <vector>

#include "base/vectors.h"

namespace bierd {

/// Keeps each distinct set once. Thousands of vertices share a handful of first-hop sets, so a vertex holds a
/// handle and inherits by copying it. Handles count up from 0, the empty set.
template <class T>
class SetPool {
public:
    using Handle = uint32_t;
    static constexpr Handle empty = 0;

    SetPool() { add({}); }

    Handle add(std::vector<T> members) {
        sort_unique(members);
        const auto [entry, is_new] = handles_.try_emplace(members, sets_.size());
        if (is_new) sets_.push_back(std::move(members));
        return entry->second;
    }

    Handle unite(Handle a, Handle b) {
        if (a == b || b == empty) return a;
        if (a == empty) return b;
        const auto [entry, is_new] = unions_.try_emplace(std::minmax(a, b));
        if (is_new) {
            std::vector<T> members = sets_[a];
            members.insert(members.end(), sets_[b].begin(), sets_[b].end());
            entry->second = add(std::move(members));
        }
        return entry->second;
    }

    /// Sorted, and valid for as long as the pool.
    const std::vector<T>& operator[](Handle handle) const { return sets_[handle]; }
    size_t size() const { return sets_.size(); }

private:
    std::deque<std::vector<T>> sets_;
    std::map<std::vector<T>, Handle> handles_;
    std::map<std::pair<Handle, Handle>, Handle> unions_;
};

}  // namespace bierd
