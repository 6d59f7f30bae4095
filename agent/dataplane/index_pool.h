#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

namespace bierd::dataplane {

/// Gives each key a place in a fixed array, for as long as every commit uses it. Place 0 is shared by the
/// keys that find none. Places are handed out in rotation, so a freed one rests before it is used again.
template <class Key>
class IndexPool {
public:
    struct Place {
        uint32_t index = 0;
        bool used = true;
    };

    explicit IndexPool(uint32_t size) : taken_(size) {}

    uint32_t use(const Key& key) {
        Place& place = places_[key];
        place.used = true;
        if (place.index != 0 || count_ + 1 == taken_.size()) return place.index;
        do {
            last_ = last_ % (taken_.size() - 1) + 1;
        } while (taken_[last_]);
        taken_[last_] = true;
        ++count_;
        return place.index = last_;
    }

    /// Frees the places that were not used since the last sweep, and returns them.
    std::vector<uint32_t> sweep() {
        std::vector<uint32_t> freed;
        for (auto entry = places_.begin(); entry != places_.end();) {
            Place& place = entry->second;
            if (!place.used && place.index != 0) freed.push_back(place.index);
            entry = std::exchange(place.used, false) ? std::next(entry) : places_.erase(entry);
        }
        for (const uint32_t index : freed) taken_[index] = false;
        count_ -= freed.size();
        return freed;
    }

    const std::map<Key, Place>& places() const { return places_; }

private:
    std::map<Key, Place> places_;
    std::vector<bool> taken_;
    size_t count_ = 0;
    uint32_t last_ = 0;
};

}  // namespace bierd::dataplane
