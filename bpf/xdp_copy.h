// The egress program of every port group, which runs once for each copy: step 7 of RFC 8279 §6.5.
#pragma once

#include "bier.h"
#include "counters.h"
#include "events.h"
#include "tunnel.h"

// These lie where an ethertype would begin, and no protocol has them.
enum dispatch_kind { DISPATCH_BY_PLANE = 0xfe, DISPATCH_TO_SLOT = 0xff };

// What the later programs need, in place of the Ethernet header. They may run after a commit.
struct dispatch {
    __u64 for_relay;  // The ports that are left to it. They never include the low byte, which holds a serial
                      // number.
    __u32 table;      // The plane, or the slot of a frame that is for one alone.
    __u8 kind;
    __u8 epoch;
};

// The header follows the ethertype at once, without the padding that sizeof would add.
#define HEADER_OF(frame) ((struct bier_header*)((void*)(frame) + ETH_HLEN))
#define BITS_OF(frame) ((__u64*)(HEADER_OF(frame) + 1))

static __always_inline int fail_to_send(void) {
    count_drop(BIER_DROP_SEND_FAILED);
    return XDP_DROP;
}

// Tunnels and captures. As a function apart, they cost a plain copy no registers.
__noinline int xdp_finish_copy(struct xdp_md* ctx, __u32 slot_offset, __u32 entropy) {
    const struct bier_state* s = element(&state, 0);
    if (!s) return XDP_DROP;
    const struct bier_slot* slot = at(s, slot_offset);
    const struct bier_tunnel* tunnel = at(s, slot->tunnel);
    const __u32 length = frame_length(ctx, true) - ETH_HLEN;
    if (slot->tunnel &&
        (bpf_xdp_adjust_head(ctx, -(int)tunnel->length) || !write_outer(ctx, true, slot, tunnel, entropy))) {
        return fail_to_send();
    }
    count_copy(slot, true, length);
    capture(ctx, true, s, slot->ifindex, true);
    return XDP_PASS;
}

static __always_inline bool apply_fbm(__u64* bits, __u32 words, const void* end,
                                      const struct bier_slot* slot) {
    FOR_EACH_WORD(bits, words, end, bits[word] &= slot->fbm[word])
    return true;
}

static __always_inline int xdp_send(struct xdp_md* ctx) {
    const struct bier_state* s = element(&state, 0);
    struct dispatch* frame = START_OF(ctx);
    const void* end = END_OF(ctx);
    if (!s || (void*)BITS_OF(frame) > end) return XDP_DROP;
    __u32 slot_offset = frame->table;
    if (frame->kind == DISPATCH_BY_PLANE) {
        const __u64 port = s->control.ports[ctx->egress_ifindex % BIER_IFINDEX_BUCKETS].number % 64;
        slot_offset = ((const struct bier_plane*)at(s, slot_offset))->slot_of_port[port];
    }
    const struct bier_slot* slot = at(s, slot_offset);
    struct bier_header* header = HEADER_OF(frame);
    write_ethernet(frame, slot);
    write_header(header, header, slot);
    if (!slot_offset || !apply_fbm(BITS_OF(frame), words_of(bsl_code_of(header)), end, slot))
        return fail_to_send();
    if (UNLIKELY(slot->tunnel | READ_ONCE(s->control.capture_until)))
        return xdp_finish_copy(ctx, slot_offset, entropy_of(header));
    count_copy(slot, true, distance(header, end));
    return XDP_PASS;
}
