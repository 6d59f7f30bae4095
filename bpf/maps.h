// The maps. Programs only read those that CPUs share, so CPUs contend for nothing.
#pragma once

#include <linux/bpf.h>
#include <stdbool.h>
#include <stddef.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "layout.h"

// The agent sets this, and the size of `state`, before it loads the programs.
const volatile __u32 arena_mask = 0;

// Without BPF_F_RDONLY_PROG, which would forbid the agent's writable mapping too. Programs hold it as const.
struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(map_flags, BPF_F_MMAPABLE);
    __uint(max_entries, 1);
    __uint(key_size, sizeof(__u32));
    __uint(value_size, sizeof(struct bier_state));
} state SEC(".maps");

struct port_group {
    __uint(type, BPF_MAP_TYPE_DEVMAP);
    __uint(max_entries, 2);
    __uint(key_size, sizeof(__u32));
    __uint(value_size, sizeof(struct bpf_devmap_val));
};

// Every port by itself, at bier_bit_hash() of its bit.
struct {
    __uint(type, BPF_MAP_TYPE_DEVMAP);
    __uint(max_entries, 64);
    __uint(key_size, sizeof(__u32));
    __uint(value_size, sizeof(struct bpf_devmap_val));
} single_ports SEC(".maps");

// For a set of ports, a devmap of exactly those.
struct {
    __uint(type, BPF_MAP_TYPE_HASH_OF_MAPS);
    __uint(max_entries, 2048);
    __type(key, __u64);
    __array(values, struct port_group);
} port_groups SEC(".maps");

// By bier_part_index().
struct {
    __uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
    __uint(max_entries, BIER_PORT_PARTS);
    __type(key, __u32);
    __array(values, struct port_group);
} port_parts SEC(".maps");

// The agent raises it twice before it frees a table that a frame in the relay may refer to.
struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(map_flags, BPF_F_RDONLY_PROG);
    __uint(max_entries, 1);
    __type(key, __u32);
    __type(value, __u32);
} relay_epoch SEC(".maps");

struct {
    __uint(type, BPF_MAP_TYPE_HASH);
    __uint(map_flags, BPF_F_NO_PREALLOC | BPF_F_RDONLY_PROG);
    __uint(max_entries, BIER_MAX_FLOWS);
    __type(key, struct bier_flow_key);
    __type(value, struct bier_flow);
} flows SEC(".maps");

// The interfaces that lead to each source.
struct {
    __uint(type, BPF_MAP_TYPE_LPM_TRIE);
    __uint(map_flags, BPF_F_NO_PREALLOC | BPF_F_RDONLY_PROG);
    __uint(max_entries, 1 << 20);
    __type(key, struct bier_source_key);
    __type(value, struct bier_source);
} sources SEC(".maps");

struct {
    __uint(type, BPF_MAP_TYPE_HASH);
    __uint(map_flags, BPF_F_NO_PREALLOC | BPF_F_RDONLY_PROG);
    __uint(max_entries, 8192);
    __type(key, struct bier_forwarder_key);
    __type(value, __u32);
} forwarder_roles SEC(".maps");

// When the leased forwarder roles end, on the monotonic clock; zero while there are none.
struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(map_flags, BPF_F_RDONLY_PROG);
    __uint(max_entries, 1);
    __type(key, __u32);
    __type(value, __u64);
} lease SEC(".maps");

struct {
    __uint(type, BPF_MAP_TYPE_HASH);
    __uint(map_flags, BPF_F_NO_PREALLOC | BPF_F_RDONLY_PROG);
    __uint(max_entries, 65536);
    __type(key, struct bier_address);
    __type(value, __u32);
} tunnel_ends SEC(".maps");

// The interfaces inside the domain, by ifindex. The value means nothing.
struct {
    __uint(type, BPF_MAP_TYPE_HASH);
    __uint(map_flags, BPF_F_NO_PREALLOC | BPF_F_RDONLY_PROG);
    __uint(max_entries, 8192);
    __type(key, __u32);
    __type(value, __u32);
} core_interfaces SEC(".maps");

#define PER_CPU_ARRAY(name, value_type, size)    \
    struct {                                     \
        __uint(type, BPF_MAP_TYPE_PERCPU_ARRAY); \
        __uint(max_entries, size);               \
        __type(key, __u32);                      \
        __type(value, value_type);               \
    } name SEC(".maps")

PER_CPU_ARRAY(totals, struct bier_totals, BIER_TOTALS_ELEMENTS);
PER_CPU_ARRAY(drop_samples, struct bier_drop_sample, BIER_SAMPLE_KINDS);
PER_CPU_ARRAY(bift_counters, struct bier_bift_counter, BIER_BIFT_COUNTERS);
PER_CPU_ARRAY(nbr_counters, struct bier_neighbor_counter, BIER_NEIGHBOR_COUNTERS);

struct {
    __uint(type, BPF_MAP_TYPE_RINGBUF);
    __uint(max_entries, 512 << 10);
} events SEC(".maps");

struct {
    __uint(type, BPF_MAP_TYPE_RINGBUF);
    __uint(max_entries, 512 << 10);
} captures SEC(".maps");

static __always_inline void* element(void* array, __u32 index) {
    return bpf_map_lookup_elem(array, &index);
}

// The mask changes no offset that the agent wrote; it is the bound that the verifier needs.
static __always_inline const void* at(const struct bier_state* s, __u32 offset) {
    return s->arena + (offset & arena_mask);
}

static __always_inline __u32 word_at(const struct bier_state* s, __u32 offset) {
    return *(const __u32*)at(s, offset);
}

static __always_inline __u32 list_size(const struct bier_state* s, __u32 list) {
    return word_at(s, list);
}

static __always_inline __u32 list_item(const struct bier_state* s, __u32 list, __u32 index) {
    return word_at(s, list + offsetof(struct bier_list, items) + index * sizeof(__u32));
}

#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define READ_ONCE(word) (*(const volatile typeof(word)*)&(word))

// Keeps clang from proving a bounds check redundant, or from checking a copy of the register that is then
// used.
#define OPAQUE(variable) asm volatile("" : "+r"(variable))
