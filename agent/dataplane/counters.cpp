#include "dataplane/counters.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

namespace bierd::dataplane {
namespace {

template <class Counter>
using Words = std::array<uint64_t, sizeof(Counter) / sizeof(uint64_t)>;

template <class Counter>
Counter combine(const Counter& a, const Counter& b, auto operation) {
    auto words = std::bit_cast<Words<Counter>>(a);
    std::ranges::transform(words, std::bit_cast<Words<Counter>>(b), words.begin(), operation);
    return std::bit_cast<Counter>(words);
}

/// `count` elements of a per-CPU array from `first` on, each summed over the CPUs.
template <class Counter>
std::vector<Counter> read_array(int map, uint32_t first, uint32_t count) {
    const size_t cpus = std::max(libbpf_num_possible_cpus(), 1);
    std::vector<Counter> per_cpu(count * cpus);
    std::vector<uint32_t> keys(count);
    uint32_t before = first - 1;
    uint32_t next = 0;
    bpf_map_lookup_batch(map, first == 0 ? nullptr : &before, &next, keys.data(), per_cpu.data(), &count,
                         nullptr);
    std::vector<Counter> sums(keys.size());
    for (size_t at = 0; at < per_cpu.size(); ++at)
        sums[at / cpus] = combine(sums[at / cpus], per_cpu[at], std::plus());
    return sums;
}

template <class Key, class Counter>
std::vector<std::pair<Key, Counter>> gains(const IndexPool<Key>& pool, const std::vector<Counter>& now,
                                           const std::vector<Counter>& bases) {
    std::vector<std::pair<Key, Counter>> all;
    for (const auto& [key, place] : pool.places()) {
        if (place.index != 0)
            all.emplace_back(key, combine(now[place.index], bases[place.index], std::minus()));
    }
    return all;
}

}  // namespace

std::vector<std::pair<std::string_view, uint64_t>> Counts::drops() const {
#define NAME_AND_COUNT(name, text) {text, totals.drops[BIER_DROP_##name]},
    return {BIER_DROP_REASONS(NAME_AND_COUNT)};
#undef NAME_AND_COUNT
}

Counters::Counters(const Programs::Descriptors& fds) : fds_(fds) {
    rebase();
}

void Counters::sweep() {
    for (const uint32_t freed : bifts_.sweep())
        bift_bases_[freed] = read_array<bier_bift_counter>(fds_.bift_counters, freed, 1)[0];
    for (const uint32_t freed : neighbors_.sweep()) {
        neighbor_bases_[freed] = read_array<bier_neighbor_counter>(fds_.neighbor_counters, freed, 1)[0];
    }
}

void Counters::rebase() {
    bift_bases_ = read_array<bier_bift_counter>(fds_.bift_counters, 0, BIER_BIFT_COUNTERS);
    neighbor_bases_ = read_array<bier_neighbor_counter>(fds_.neighbor_counters, 0, BIER_NEIGHBOR_COUNTERS);
}

Counts Counters::read() const {
    const auto bifts = read_array<bier_bift_counter>(fds_.bift_counters, 0, BIER_BIFT_COUNTERS);
    const auto neighbors =
        read_array<bier_neighbor_counter>(fds_.neighbor_counters, 0, BIER_NEIGHBOR_COUNTERS);
    Counts counts{.totals = read_array<bier_totals>(fds_.totals, 0, 1)[0],
                  .bifts = gains(bifts_, bifts, bift_bases_),
                  .neighbors = gains(neighbors_, neighbors, neighbor_bases_)};
    for (const bier_bift_counter& bift : bifts) counts.received += bift.packets;
    for (const bier_neighbor_counter& neighbor : neighbors) {
        counts.forwarded_xdp += neighbor.xdp_packets;
        counts.forwarded_tc += neighbor.tc_packets;
    }
    return counts;
}

}  // namespace bierd::dataplane
