#pragma once

#include "maps.h"

#define COUNT(field)                                                     \
    do {                                                                 \
        struct bier_totals* all = element(&totals, BIER_TOTALS_COUNTED); \
        if (all) all->field++;                                           \
    } while (0)

__noinline int count_drop(__u32 reason) {
    __u64 index = reason;
    OPAQUE(index);
    struct bier_totals* all = element(&totals, BIER_TOTALS_COUNTED);
    if (all && index < BIER_DROP_COUNT) all->drops[index]++;
    return 0;
}

__noinline int sample_drop(__u32 kind, __u32 ifindex, __u32 bift_id, __u32 bfir_id, __u32 is_mpls) {
    struct bier_drop_sample* sample = element(&drop_samples, kind);
    if (!sample) return 0;
    *sample = (struct bier_drop_sample){
        sample->packets + 1, bpf_ktime_get_coarse_ns(), ifindex, bift_id, bfir_id, is_mpls};
    return 0;
}

static __always_inline void count_received(const struct bier_bift* bift, __u32 length) {
    struct bier_bift_counter* counter = element(&bift_counters, bift->counter);
    if (!counter) return;
    counter->packets++;
    counter->bytes += length;
}

static __always_inline void count_copy(const struct bier_slot* slot, bool xdp, __u32 length) {
    struct bier_neighbor_counter* counter = element(&nbr_counters, slot->counter);
    if (!counter) return;
    ++*(xdp ? &counter->xdp_packets : &counter->tc_packets);
    counter->bytes += length;
}
