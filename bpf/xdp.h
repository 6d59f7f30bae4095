// Transit in XDP. Whatever it cannot do exactly, it leaves to TC: faults, local delivery, repairs, and copies
// for ports that XDP cannot send through.
#pragma once

#include "bier.h"
#include "counters.h"
#include "events.h"
#include "tunnel.h"
#include "xdp_relay.h"

struct selection {
    __u64 bits[4];  // The words whose turn it is.
    __u64 ports;
    // Of the offsets of the slots. They are equal if there is exactly one.
    __u32 slots_or;
    __u32 slots_and;
};

// Each round clears an F-BM from four words, so the cost follows the copies and not the bits.
__noinline int select_slots(struct selection* selection, __u32 plane_offset, __u32 first_word) {
    const struct bier_state* s = element(&state, 0);
    if (!s || !selection) return 0;
#pragma unroll
    for (int word = 3; word >= 0; word--) {
        __u64 bits = selection->bits[word];
#pragma nounroll
        for (int round = 0; round < 64 && bits; round++) {
            const __u32 offset = slot_of_lowest_bit(s, plane_offset, first_word + word, bits);
            const __u64* fbm = at(s, offset + offsetof(struct bier_slot, fbm) + first_word * sizeof(__u64));
            bits &= ~fbm[word];
#pragma unroll
            for (int earlier = 0; earlier < word; earlier++) selection->bits[earlier] &= ~fbm[earlier];
            selection->ports |= ((const struct bier_slot*)at(s, offset))->port;
            selection->slots_or |= offset;
            selection->slots_and &= offset;
        }
    }
    return 0;
}

static __always_inline bool select_all(struct selection* selection, __u32 plane, const __u64* bits,
                                       __u32 words, const void* end) {
    FOR_EACH_WORD(bits, words, end, {
        selection->bits[word % 4] = bits[word];
        const __u64* four = selection->bits;
        if (word % 4 == 3 && (four[0] | four[1] | four[2] | four[3]))
            select_slots(selection, plane, word - 3);
    })
    if (words < 4) select_slots(selection, plane, 0);
    return true;
}

__noinline int xdp_remove_tunnel(struct xdp_md* ctx, __u32 ethertype) {
    struct arrival arrival = {};
    if (read_tunnel(ctx, true, ethertype, &arrival) != TUNNEL_ACCEPTED) return false;
    struct ethhdr inner;
    if (!load(ctx, true, 0, &inner, sizeof inner)) return false;
    inner.h_proto = arrival.ethertype;
    return bpf_xdp_adjust_head(ctx, arrival.bier_offset - ETH_HLEN) == 0 &&
           bpf_xdp_store_bytes(ctx, 0, &inner, ETH_HLEN) == 0;
}

// A switch floods frames for stations that it has not learnt, and those are not ours to forward.
static __always_inline bool is_addressed_to_us(const struct xdp_md* ctx, const struct bier_state* s,
                                               const void* frame) {
    const __u8* mac = s->control.ports[ctx->ingress_ifindex % BIER_IFINDEX_BUCKETS].mac;
    return *(const __u32*)frame == *(const __u32*)mac && ((const __u16*)frame)[2] == ((const __u16*)mac)[2];
}

static __always_inline __be16 ethertype_of(const void* frame) {
    return *(const __be16*)(frame + offsetof(struct ethhdr, h_proto));
}

static __always_inline int xdp_replicate(struct xdp_md* ctx, const struct bier_state* s) {
    void* frame = START_OF(ctx);
    const void* end = END_OF(ctx);
    const __u64* bits = BITS_OF(frame);
    if ((void*)bits > end) return XDP_PASS;
    struct bier_header* header = HEADER_OF(frame);
    const __be16 ethertype = ethertype_of(frame);
    const __u32 bift_offset = find_bift(s, ethertype, header->first);
    const struct bier_bift* bift = at(s, bift_offset);
    if (!bift_offset || check_header(header, ethertype, bift) != BIER_DROP_COUNT || ttl_of(header) <= 1)
        return XDP_PASS;

    const __u32 plane_offset = choose_plane(s, bift, header);
    struct selection selection = {.slots_and = ~0U};
    if (!select_all(&selection, plane_offset, bits, words_of(bift->bsl_code), end)) return XDP_PASS;

    const struct bier_plane* plane = at(s, plane_offset);
    const __u32 length = distance(header, end);
    const __u64 ports = selection.ports & ~BIER_PORT_NO_ROUTE;
    if (!ports || (ports & READ_ONCE(s->control.tc_ports)) || length > plane->max_length) return XDP_PASS;

    const bool lone = selection.slots_or == selection.slots_and;
    if (!lone && (ports & plane->shared_ports)) return XDP_PASS;
    struct dispatch dispatch = {.table = lone ? selection.slots_or : plane_offset,
                                .kind = lone ? DISPATCH_TO_SLOT : DISPATCH_BY_PLANE};
    void* group = NULL;
    if (ports & (ports - 1)) {
        const __u64 key = ports;
        group = bpf_map_lookup_elem(&port_groups, &key);
        if (!group) group = start_relay(s, ports, length, &dispatch);
        if (!group) return XDP_PASS;
    }
    count_received(bift, length);
    capture(ctx, true, s, ctx->ingress_ifindex, false);
    if (selection.ports & BIER_PORT_NO_ROUTE) count_drop(BIER_DROP_UNREACHABLE_BIT);

    frame = START_OF(ctx);
    header = HEADER_OF(frame);
    if ((void*)BITS_OF(frame) > END_OF(ctx)) return XDP_ABORTED;
    prepare_header(header, ethertype, ttl_of(header) - 1);
    __builtin_memcpy(__builtin_assume_aligned(frame, 8), &dispatch, ETH_HLEN);
    if (group) return bpf_redirect_map(group, 0, BPF_F_BROADCAST);
    // Not bpf_redirect(): a port's queue runs the egress program of its first frame on the whole batch.
    return bpf_redirect_map(&single_ports, bier_bit_hash(ports), 0);
}

static __always_inline int xdp_receive(struct xdp_md* ctx) {
    const struct bier_state* s = element(&state, 0);
    const void* frame = START_OF(ctx);
    if (!s || (void*)HEADER_OF(frame) > END_OF(ctx) || !is_addressed_to_us(ctx, s, frame)) return XDP_PASS;
    const __be16 ethertype = ethertype_of(frame);
    if (!is_bier(ethertype) && !(is_ip(ethertype) && xdp_remove_tunnel(ctx, ethertype))) return XDP_PASS;
    return xdp_replicate(ctx, s);
}
