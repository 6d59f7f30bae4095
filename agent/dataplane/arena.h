// The memory that the programs read their tables from. See bpf/layout.h.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <set>
#include <stdexcept>
#include <string_view>
#include <unordered_map>

#include "dataplane/grace_periods.h"
#include "dataplane/layout.h"

namespace bierd::dataplane {

/// Nothing waits for space that is about to be free, so the same request may succeed a grace period later.
struct ArenaFull : std::runtime_error {
    using std::runtime_error::runtime_error;
};

class Arena {
    struct Block;

public:
    /// Keeps an object, and those that it refers to, in the arena. Let go of it only once nothing published
    /// leads to it; its space is used again when the packets that might still be reading it have gone.
    using Object = std::shared_ptr<const Block>;

    /// Throws std::runtime_error.
    Arena(int state_map, size_t size, GracePeriods& grace);
    Arena(const Arena&) = delete;
    ~Arena();

    /// Equal objects are stored once. So a commit encodes everything, and writes only what changed. Throws
    /// ArenaFull.
    Object store(ByteView bytes, std::vector<Object> children = {});
    Object store_list(std::vector<Object> items);
    /// Zeros, for the caller to change in place.
    Object allocate(size_t size);

    static uint32_t offset_of(const Object& object) { return object ? object->offset : 0; }
    uint8_t* memory_of(const Object& object) const { return state_->arena + object->offset; }
    bier_control& control() const { return state_->control; }

    size_t size() const { return size_; }
    size_t bytes_used() const { return bytes_used_; }
    uint64_t bytes_written() const { return bytes_written_; }

private:
    struct Block {
        uint32_t offset;
        uint32_t size;
        std::vector<Object> children;
    };
    struct Retired {
        GracePeriods::Ticket ticket;
        uint32_t offset;
        uint32_t size;
    };

    Object make_object(size_t size, std::vector<Object> children);
    uint32_t take_space(uint32_t size);
    void reclaim();
    void add_free(uint32_t offset, uint32_t size);
    void map_up_to(size_t end);
    std::string_view content_of(const Block& block) const;

    int state_map_;
    size_t size_;
    GracePeriods& grace_;
    bier_state* state_;
    size_t mapped_ = 0;
    size_t bytes_used_ = 0;
    uint64_t bytes_written_ = 0;

    std::map<uint32_t, uint32_t> free_by_offset_;
    std::set<std::pair<uint32_t, uint32_t>> free_by_size_;
    std::deque<Retired> retired_;
    std::unordered_map<std::string_view, std::weak_ptr<const Block>> stored_;
};

}  // namespace bierd::dataplane
