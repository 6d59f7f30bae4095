#pragma once

#include <map>
#include <optional>
#include <span>

#include "bier/advertisement.h"
#include "dataplane/arena.h"

namespace bierd::dataplane {

/// The two-level table from our labels and BIFT-ids to BIFTs. Each entry changes with one store.
class BiftIds {
public:
    using Key = std::pair<bier::EncapsulationType, bier::BiftId>;
    using Table = std::map<Key, Arena::Object>;

    explicit BiftIds(Arena& arena) : arena_(arena) {}

    /// Adds and replaces. Throws ArenaFull before it has changed anything that a packet could see.
    void publish(const Table& table);
    /// Removes the ids that `table` lacks.
    void retain(const Table& table);

private:
    static Key page_of(const Key& key);
    uint32_t& page_pointer(const Key& page) const;
    uint32_t& entry(const Key& key) const;

    Arena& arena_;
    Table published_;
    Table pages_;
};

/// Our id for a set, from the first of our ranges that covers it. Which one makes no difference on the wire:
/// each copy gets the encapsulation and the id of its neighbour.
std::optional<BiftIds::Key> own_bift_id(std::span<const bier::Encapsulation> ranges, unsigned si);

}  // namespace bierd::dataplane
