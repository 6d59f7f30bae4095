#include "dataplane/source_writer.h"

#include <bpf/bpf.h>

#include "base/log.h"

namespace bierd::dataplane {
namespace {

constexpr size_t max_failed_sources = 65536;

bier_source_key source_key_of(const IpPrefix& prefix) {
    constexpr uint32_t all_bits = 8 * (sizeof(bier_source_key::is_ipv6) + sizeof(bier_address));
    return {.prefix_length = all_bits - prefix.address.bits() + prefix.length,
            .is_ipv6 = !prefix.address.is_v4(),
            .address = to_bpf(prefix.address)};
}

}  // namespace

SourceWriter::SourceWriter(io::EventLoop& loop, Arena& arena, int map)
    : arena_(arena), map_(map), retry_(loop, [this] { retry(); }) {}

void SourceWriter::set(const IpPrefix& prefix, const std::vector<IfIndex>& interfaces) {
    failed_.erase(prefix);
    const Result<> written = write(prefix, interfaces);
    if (written) return;
    log::error("cannot install the sources in {}: {}", prefix, written.error().message);
    last_error_ = written.error();
    retry_.schedule();
    if (failed_.size() < max_failed_sources) {
        failed_[prefix] = interfaces;
    } else {
        ++given_up_;
    }
}

void SourceWriter::erase(const IpPrefix& prefix) {
    failed_.erase(prefix);
    const bier_source_key key = source_key_of(prefix);
    const std::optional<bier_source> former = read(key);
    if (!former) return;
    bpf_map_delete_elem(map_, &key);
    release(*former);
}

std::optional<Error> SourceWriter::failure() const {
    if (given_up_ > 0) {
        return Error{last_error_.reason, fmt::format("{}; {} prefixes of sources are missing until a restart",
                                                     last_error_.message, given_up_)};
    }
    return failed_.empty() ? std::nullopt : std::optional(last_error_);
}

Result<> SourceWriter::write(const IpPrefix& prefix, const std::vector<IfIndex>& interfaces) {
    std::vector<uint32_t> words = {static_cast<uint32_t>(interfaces.size())};
    for (const IfIndex interface : interfaces) words.push_back(interface.value);
    Arena::Object list;
    try {
        if (!interfaces.empty()) list = arena_.store(array_bytes(words));
    } catch (const ArenaFull& full) {
        return fail("table-memory", "{}", full.what());
    }

    const bier_source_key key = source_key_of(prefix);
    const std::optional<bier_source> former = read(key);
    const bier_source entry{.interfaces = Arena::offset_of(list), .prefix_length = key.prefix_length};
    if (bpf_map_update_elem(map_, &key, &entry, BPF_ANY) != 0) {
        if (errno == ENOSPC) return fail("map-full", "the table of sources is full");
        return io::system_failure("write the table of sources");
    }
    SharedList& shared = lists_[entry.interfaces];
    shared.object = std::move(list);
    ++shared.prefixes;
    if (former) release(*former);
    return {};
}

std::optional<bier_source> SourceWriter::read(const bier_source_key& key) const {
    bier_source longest_match{};
    if (bpf_map_lookup_elem(map_, &key, &longest_match) != 0) return std::nullopt;
    return longest_match.prefix_length == key.prefix_length ? std::optional(longest_match) : std::nullopt;
}

void SourceWriter::release(const bier_source& entry) {
    SharedList& shared = lists_.at(entry.interfaces);
    --shared.prefixes;
    if (shared.prefixes == 0) lists_.erase(entry.interfaces);
}

// All wait for the same room, so a round ends at its first failure.
void SourceWriter::retry() {
    constexpr int entries_per_turn = 500;
    for (int count = 0; count < entries_per_turn && !failed_.empty(); ++count) {
        const auto& [prefix, interfaces] = *failed_.begin();
        const Result<> written = write(prefix, interfaces);
        if (!written) {
            last_error_ = written.error();
            retry_.schedule();
            return;
        }
        failed_.erase(failed_.begin());
    }
    failed_.empty() ? retry_.reset() : retry_.go_on();
}

}  // namespace bierd::dataplane
