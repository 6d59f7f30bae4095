// Transit in XDP. Whatever it cannot do exactly, it leaves to TC: faults, local delivery, repairs, and copies
// for ports that XDP cannot send through.
#pragma once

#include "bier.h"
#include "counters.h"
#include "events.h"
#include "tunnel.h"

struct bier_frame {
    union {
        __u32 macs[3];
        // On the way to the egress program, which may run after a commit.
        struct {
            __u32 plane;
            __u32 lone_slot;  // Zero if there are several.
        };
    };
    __be16 ethertype;
};

// The header follows the ethertype at once, without the padding that sizeof would add.
#define HEADER_OF(frame) ((struct bier_header*)((void*)(frame) + ETH_HLEN))
#define BITS_OF(frame) ((__u64*)(HEADER_OF(frame) + 1))

static __always_inline void* data_of(const struct xdp_md* ctx) {
    return (void*)(long)ctx->data;
}

static __always_inline void* end_of(const struct xdp_md* ctx) {
    return (void*)(long)ctx->data_end;
}

// The slots that a BitString addresses. There is exactly one if the OR and the AND of their offsets are
// equal.
struct selection {
    __u64 ports;
    __u32 slots_or;
    __u32 slots_and;
};

// Each round clears a whole F-BM, so the cost follows the copies and not the bits.
__noinline int select_slots(struct selection* selection, __u32 plane, __u32 word, __u64 bits) {
    const struct bier_state* s = element(&state, 0);
    if (!s || !selection) return 0;
    struct selection found = *selection;
#pragma nounroll
    for (int round = 0; round < 64 && bits; round++) {
        const __u32 slot = slot_of_lowest_bit(s, plane, word, bits);
        bits &= ~fbm_word(s, slot, word);
        found.ports |= ((const struct bier_slot*)at(s, slot))->port;
        found.slots_or |= slot;
        found.slots_and &= slot;
    }
    *selection = found;
    return 0;
}

// Runs a statement for each `word` of a BitString, and returns false if the frame ends first. Words are taken
// four at a time, with one bounds check, wherever there are that many.
#define FOR_EACH_WORD(bits, words, end, ...)                                                \
    if ((words) < 4) {                                                                      \
        _Pragma("unroll") for (__u32 word = 0; word < 2; word++) {                          \
            if (word == (words)) break;                                                     \
            if ((void*)((bits) + word + 1) > (end)) return false;                           \
            __VA_ARGS__;                                                                    \
        }                                                                                   \
    } else {                                                                                \
        _Pragma("nounroll") for (__u64 base = 0; base < BIER_MAX_WORDS; base += 4) {        \
            if ((void*)((bits) + base + 4) > (end)) return false;                           \
            _Pragma("unroll") for (__u64 word = base; word < base + 4; word++) __VA_ARGS__; \
            if (base + 4 >= (words)) break;                                                 \
        }                                                                                   \
    }

static __always_inline bool select_all(struct selection* selection, __u32 plane, const __u64* bits,
                                       __u32 words, const void* end) {
    FOR_EACH_WORD(bits, words, end, if (bits[word]) select_slots(selection, plane, word, bits[word]))
    return true;
}

__noinline int xdp_add_tunnel(struct xdp_md* ctx, __u32 slot_offset, __u32 entropy) {
    const struct bier_state* s = element(&state, 0);
    if (!s) return false;
    const struct bier_slot* slot = at(s, slot_offset);
    const struct bier_tunnel* tunnel = at(s, slot->tunnel);
    return bpf_xdp_adjust_head(ctx, -(int)tunnel->length) == 0 &&
           write_outer(ctx, true, slot, tunnel, entropy);
}

// Step 7: turns the frame into the copy for one slot. A frame for a lone slot has no bit to clear.
static __always_inline bool xdp_make_copy(struct xdp_md* ctx, const struct bier_state* s, __u32 slot_offset,
                                          bool lone) {
    struct bier_frame* frame = data_of(ctx);
    void* end = end_of(ctx);
    __u64* bits = BITS_OF(frame);
    if ((void*)bits > end) return false;
    const struct bier_slot* slot = at(s, slot_offset);
    struct bier_header* header = HEADER_OF(frame);
    const __u32 length = end - (void*)header;

    if (!lone) {
        const __u32 words = words_of(bsl_code_of(header));
        FOR_EACH_WORD(bits, words, end, bits[word] &= slot->fbm[word])
    }
    write_header(header, header, frame->ethertype, slot, ttl_of(header) - 1);
    if (slot->tunnel) {
        if (!xdp_add_tunnel(ctx, slot_offset, entropy_of(header))) return false;
    } else {
        __builtin_memcpy(frame->macs, __builtin_assume_aligned(slot->macs, 4), sizeof frame->macs);
        frame->ethertype = slot->ethertype;
    }
    count_copy(slot, true, length);
    capture(ctx, true, s, slot->ifindex, true);
    return true;
}

__noinline int xdp_remove_tunnel(struct xdp_md* ctx, __u32 ethertype) {
    struct arrival arrival = {};
    if (read_tunnel(ctx, true, ethertype, &arrival) != TUNNEL_ACCEPTED) return false;
    struct bier_frame inner;
    if (!load(ctx, true, 0, inner.macs, sizeof inner.macs)) return false;
    inner.ethertype = arrival.ethertype;
    return bpf_xdp_adjust_head(ctx, arrival.bier_offset - ETH_HLEN) == 0 &&
           bpf_xdp_store_bytes(ctx, 0, &inner, ETH_HLEN) == 0;
}

// A switch floods frames for stations that it has not learnt, and those are not ours to forward.
static __always_inline bool is_addressed_to_us(const struct xdp_md* ctx, const struct bier_state* s,
                                               const void* frame) {
    const __u8* mac = s->control.ports[ctx->ingress_ifindex % BIER_IFINDEX_BUCKETS].mac;
    return *(const __u32*)frame == *(const __u32*)mac && ((const __u16*)frame)[2] == ((const __u16*)mac)[2];
}

static __always_inline int xdp_replicate(struct xdp_md* ctx, const struct bier_state* s) {
    struct bier_frame* frame = data_of(ctx);
    void* end = end_of(ctx);
    const __u64* bits = BITS_OF(frame);
    if ((void*)bits > end) return XDP_PASS;
    const struct bier_header* header = HEADER_OF(frame);
    const __u32 bift_offset = find_bift(s, frame->ethertype, header->first);
    const struct bier_bift* bift = at(s, bift_offset);
    if (!bift_offset || check_header(header, frame->ethertype, bift) != BIER_DROP_COUNT ||
        ttl_of(header) <= 1)
        return XDP_PASS;

    const __u32 plane_offset = choose_plane(s, bift, header);
    const __u32 words = words_of(bift->bsl_code);
    struct selection selection = {.slots_and = ~0U};
    if (!select_all(&selection, plane_offset, bits, words, end)) return XDP_PASS;

    const struct bier_plane* plane = at(s, plane_offset);
    const __u32 length = end - (void*)header;
    const __u64 ports = selection.ports & ~BIER_PORT_NO_ROUTE;
    if (!ports || (ports & READ_ONCE(s->control.tc_ports)) || length > plane->max_length) return XDP_PASS;

    const bool lone = selection.slots_or == selection.slots_and;
    if (!lone && (ports & plane->shared_ports)) return XDP_PASS;
    void* group = NULL;
    if (ports & (ports - 1)) {
        const __u64 key = ports;
        group = bpf_map_lookup_elem(&port_groups, &key);
        if (!group) {
            notify(BIER_EVENT_GROUP_WANTED, 0, ports);
            return XDP_PASS;
        }
    }
    count_received(bift, length);
    capture(ctx, true, s, ctx->ingress_ifindex, false);
    if (selection.ports & BIER_PORT_NO_ROUTE) count_drop(BIER_DROP_UNREACHABLE_BIT);
    frame = data_of(ctx);
    if ((void*)HEADER_OF(frame) > end_of(ctx)) return XDP_ABORTED;
    frame->plane = plane_offset;
    frame->lone_slot = lone ? selection.slots_or : 0;
    if (group) return bpf_redirect_map(group, 0, BPF_F_BROADCAST);
    // Not bpf_redirect(): a port's queue runs the egress program of its first frame on the whole batch.
    return bpf_redirect_map(&single_ports, bier_bit_hash(ports), 0);
}

static __always_inline int xdp_receive(struct xdp_md* ctx) {
    const struct bier_state* s = element(&state, 0);
    const struct bier_frame* frame = data_of(ctx);
    if (!s || (void*)HEADER_OF(frame) > end_of(ctx) || !is_addressed_to_us(ctx, s, frame)) return XDP_PASS;
    const __be16 ethertype = frame->ethertype;
    if (!is_bier(ethertype) && !(is_ip(ethertype) && xdp_remove_tunnel(ctx, ethertype))) return XDP_PASS;
    return xdp_replicate(ctx, s);
}

// Runs once for each copy.
static __always_inline int xdp_send(struct xdp_md* ctx) {
    const struct bier_state* s = element(&state, 0);
    const struct bier_frame* frame = data_of(ctx);
    if (!s || (void*)HEADER_OF(frame) > end_of(ctx)) return XDP_DROP;
    const struct bier_plane* plane = at(s, frame->plane);
    const __u32 port = s->control.ports[ctx->egress_ifindex % BIER_IFINDEX_BUCKETS].number;
    const __u32 slot = frame->lone_slot ? frame->lone_slot : plane->slot_of_port[port % 64];
    if (slot && xdp_make_copy(ctx, s, slot, frame->lone_slot != 0)) return XDP_PASS;
    count_drop(BIER_DROP_SEND_FAILED);
    return XDP_DROP;
}
