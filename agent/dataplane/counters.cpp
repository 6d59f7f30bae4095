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

size_t cpu_count() {
    return std::max(libbpf_num_possible_cpus(), 1);
}

/// `count` elements of a per-CPU array from `first` on, each summed over the CPUs.
template <class Counter>
std::vector<Counter> read_array(int map, uint32_t first, uint32_t count) {
    const size_t cpus = cpu_count();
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

/// The sum of a map of totals, whichever release made it: drop reasons are only ever added at the end.
bier_totals read_totals(int map) {
    bpf_map_info info{};
    uint32_t size = sizeof info;
    bpf_obj_get_info_by_fd(map, &info, &size);
    const size_t words = info.value_size / sizeof(uint64_t);
    std::vector<uint64_t> per_cpu(words * cpu_count());
    Words<bier_totals> sums{};
    for (uint32_t element = 0; element < info.max_entries; ++element) {
        if (bpf_map_lookup_elem(map, &element, per_cpu.data()) != 0) continue;
        for (size_t at = 0; at < per_cpu.size(); ++at) {
            if (at % words < sums.size()) sums[at % words] += per_cpu[at];
        }
    }
    return std::bit_cast<bier_totals>(sums);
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

std::string_view name_of(bier_drop reason) {
#define DROP_NAME(name, text) text,
    static constexpr std::array<std::string_view, BIER_DROP_COUNT> names = {BIER_DROP_REASONS(DROP_NAME)};
#undef DROP_NAME
    return names.at(reason);
}

std::vector<std::pair<std::string_view, uint64_t>> Counts::drops() const {
    std::vector<std::pair<std::string_view, uint64_t>> all;
    all.reserve(BIER_DROP_COUNT);
    for (int reason = 0; reason < BIER_DROP_COUNT; ++reason)
        all.emplace_back(name_of(static_cast<bier_drop>(reason)), totals.drops[reason]);
    return all;
}

Counters::Counters(const Programs::Descriptors& fds) : fds_(fds), has_former_totals_(fds.former_totals >= 0) {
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

void Counters::absorb_former_totals() {
    if (!has_former_totals_) return;
    std::vector<bier_totals> per_cpu(cpu_count());
    per_cpu.front() = read_totals(fds_.former_totals);
    const uint32_t element = BIER_TOTALS_CARRIED;
    has_former_totals_ = bpf_map_update_elem(fds_.totals, &element, per_cpu.data(), BPF_ANY) != 0;
}

bier_totals Counters::totals() const {
    const bier_totals own = read_totals(fds_.totals);
    return has_former_totals_ ? combine(own, read_totals(fds_.former_totals), std::plus()) : own;
}

DropSamples Counters::drop_samples() const {
    DropSamples samples{};
    std::vector<bier_drop_sample> per_cpu(cpu_count());
    for (uint32_t kind = 0; kind < samples.size(); ++kind) {
        if (bpf_map_lookup_elem(fds_.drop_samples, &kind, per_cpu.data()) != 0) continue;
        samples[kind] = std::ranges::max(per_cpu, {}, &bier_drop_sample::time);
        samples[kind].packets = 0;
        for (const bier_drop_sample& sample : per_cpu) samples[kind].packets += sample.packets;
    }
    return samples;
}

Counts Counters::read() const {
    const auto bifts = read_array<bier_bift_counter>(fds_.bift_counters, 0, BIER_BIFT_COUNTERS);
    const auto neighbors =
        read_array<bier_neighbor_counter>(fds_.neighbor_counters, 0, BIER_NEIGHBOR_COUNTERS);
    Counts counts{.totals = totals(),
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
