#include "dataplane/arena.h"

#include <sys/mman.h>

namespace bierd::dataplane {
namespace {

constexpr size_t round_up(size_t size, size_t multiple) {
    return (size + multiple - 1) / multiple * multiple;
}

constexpr uint32_t alignment = 16;
constexpr uint32_t reserved_zeros = BIER_PAGE_ENTRIES * sizeof(uint32_t);

}  // namespace

Arena::Arena(int state_map, size_t size, GracePeriods& grace)
    : state_map_(state_map), size_(size), grace_(grace) {
    void* addresses = mmap(nullptr, sizeof(bier_state) + size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (addresses == MAP_FAILED)
        throw std::runtime_error(io::system_failure("reserve the table memory").error().message);
    state_ = static_cast<bier_state*>(addresses);
    map_up_to(reserved_zeros);
    add_free(reserved_zeros, size - reserved_zeros);
    control().tc_ports = BIER_PORT_NEEDS_TC;
}

Arena::~Arena() {
    munmap(state_, sizeof(bier_state) + size_);
}

// All of a mapping of a BPF array counts as resident, so only the part in use is mapped.
void Arena::map_up_to(size_t end) {
    const size_t wanted = round_up(sizeof(bier_state) + end, sysconf(_SC_PAGESIZE));
    if (wanted <= mapped_) return;
    if (mmap(reinterpret_cast<uint8_t*>(state_) + mapped_, wanted - mapped_, PROT_READ | PROT_WRITE,
             MAP_SHARED | MAP_FIXED, state_map_, static_cast<off_t>(mapped_)) == MAP_FAILED) {
        throw ArenaFull(io::system_failure("map the table memory").error().message);
    }
    mapped_ = wanted;
}

std::string_view Arena::content_of(const Block& block) const {
    return {reinterpret_cast<const char*>(state_->arena + block.offset), block.size};
}

Arena::Object Arena::store(ByteView bytes, std::vector<Object> children) {
    // Objects of different kinds may have the same bytes, and then only one of them has children.
    const auto known = stored_.find({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
    if (known != stored_.end()) {
        Object object = known->second.lock();
        if (object->children == children) return object;
    }
    Object object = make_object(bytes.size(), std::move(children));
    std::ranges::copy(bytes, memory_of(object));
    stored_.try_emplace(content_of(*object), object);
    return object;
}

Arena::Object Arena::store_list(std::vector<Object> items) {
    if (items.empty()) return nullptr;
    std::vector<uint32_t> words = {static_cast<uint32_t>(items.size())};
    for (const Object& item : items) words.push_back(offset_of(item));
    return store(array_bytes(words), std::move(items));
}

Arena::Object Arena::allocate(size_t size) {
    Object object = make_object(size, {});
    std::memset(memory_of(object), 0, size);
    return object;
}

Arena::Object Arena::make_object(size_t size, std::vector<Object> children) {
    const uint32_t space = round_up(size, alignment);
    const uint32_t offset = take_space(space);
    bytes_used_ += space;
    bytes_written_ += size;
    return {new Block{offset, static_cast<uint32_t>(size), std::move(children)},
            [this, space](const Block* block) {
                const auto known = stored_.find(content_of(*block));
                if (known != stored_.end() && known->second.expired()) stored_.erase(known);
                bytes_used_ -= space;
                retired_.push_back({grace_.start(), block->offset, space});
                delete block;
            }};
}

uint32_t Arena::take_space(uint32_t size) {
    reclaim();
    const auto best = free_by_size_.lower_bound({size, 0});
    if (best == free_by_size_.end())
        throw ArenaFull(fmt::format("the {} MiB of table memory are full", size_ >> 20));
    const auto [free_size, offset] = *best;
    map_up_to(offset + size);
    free_by_size_.erase(best);
    free_by_offset_.erase(offset);
    if (free_size > size) add_free(offset + size, free_size - size);
    return offset;
}

void Arena::reclaim() {
    for (; !retired_.empty() && grace_.has_passed(retired_.front().ticket); retired_.pop_front()) {
        add_free(retired_.front().offset, retired_.front().size);
    }
}

void Arena::add_free(uint32_t offset, uint32_t size) {
    const auto absorb = [&](auto neighbor) {
        offset = std::min(offset, neighbor->first);
        size += neighbor->second;
        free_by_size_.erase({neighbor->second, neighbor->first});
        free_by_offset_.erase(neighbor);
    };
    if (const auto after = free_by_offset_.find(offset + size); after != free_by_offset_.end()) absorb(after);
    if (auto before = free_by_offset_.lower_bound(offset); before != free_by_offset_.begin()) {
        --before;
        if (before->first + before->second == offset) absorb(before);
    }
    free_by_offset_.emplace(offset, size);
    free_by_size_.emplace(size, offset);
}

}  // namespace bierd::dataplane
