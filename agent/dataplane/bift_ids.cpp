#include "dataplane/bift_ids.h"

namespace bierd::dataplane {

BiftIds::Key BiftIds::page_of(const Key& key) {
    return {key.first, bier::BiftId(key.second.value / BIER_PAGE_ENTRIES * BIER_PAGE_ENTRIES)};
}

uint32_t& BiftIds::page_pointer(const Key& page) const {
    return arena_.control()
        .pages[page.first == bier::EncapsulationType::mpls ? 0 : 1][page.second.value / BIER_PAGE_ENTRIES];
}

uint32_t& BiftIds::entry(const Key& key) const {
    return reinterpret_cast<uint32_t*>(
        arena_.memory_of(pages_.at(page_of(key))))[key.second.value % BIER_PAGE_ENTRIES];
}

void BiftIds::publish(const Table& table) {
    for (const auto& [key, bift] : table) {
        const Key page = page_of(key);
        if (pages_.contains(page)) continue;
        const auto added = pages_.emplace(page, arena_.allocate(BIER_PAGE_ENTRIES * sizeof(uint32_t))).first;
        dataplane::publish(page_pointer(page), Arena::offset_of(added->second));
    }
    for (const auto& [key, bift] : table) {
        Arena::Object& current = published_[key];
        if (current == bift) continue;
        dataplane::publish(entry(key), Arena::offset_of(bift));
        current = bift;
    }
}

void BiftIds::retain(const Table& table) {
    std::erase_if(published_, [&](const auto& old) {
        if (table.contains(old.first)) return false;
        dataplane::publish(entry(old.first), 0);
        return true;
    });
    std::erase_if(pages_, [&](const auto& page) {
        const auto first = published_.lower_bound(page.first);
        if (first != published_.end() && page_of(first->first) == page.first) return false;
        dataplane::publish(page_pointer(page.first), 0);
        return true;
    });
}

std::optional<BiftIds::Key> own_bift_id(std::span<const bier::Encapsulation> ranges, unsigned si) {
    for (const bier::Encapsulation& range : ranges) {
        if (si <= range.max_si) return BiftIds::Key{range.type, bier::BiftId(range.first_id.value + si)};
    }
    return std::nullopt;
}

}  // namespace bierd::dataplane
