// The ways up to the agent: events, which are rate-limited, and captured frames.
#pragma once

#include "counters.h"
#include "frame.h"

#define EVENT_INTERVAL_NS 500000ULL
#define EVENT_BURST 2000

// A fault is only logged, and a set of ports that is relayed is in no hurry.
static __always_inline __u64 cost_of_event(__u64 kind) {
    return kind == BIER_EVENT_FAULT ? EVENT_BURST : kind == BIER_EVENT_GROUP_RELAYED ? EVENT_BURST / 50 : 1;
}

// Each kind has an allowance of its own on each CPU, so that a flood of probes cannot crowd out the overlay.
static __always_inline bool may_send_event(struct buffers* buffer, __u64 kind) {
    OPAQUE(kind);
    if (kind >= BIER_EVENT_KINDS) return false;
    const __u64 now = bpf_ktime_get_coarse_ns();
    __u64 spent_until = buffer->allowance_spent_until[kind];
    if (spent_until < now) spent_until = now;
    if (spent_until - now >= EVENT_BURST * EVENT_INTERVAL_NS) return false;
    buffer->allowance_spent_until[kind] = spent_until + EVENT_INTERVAL_NS * cost_of_event(kind);
    return true;
}

__noinline int notify(__u32 kind, __u32 ifindex, __u64 detail) {
    struct buffers* buffer = element(&buffers, 0);
    struct bier_event event = {.kind = kind, .ifindex = ifindex, .detail = detail};
    if (buffer && may_send_event(buffer, event.kind)) bpf_ringbuf_output(&events, &event, sizeof event, 0);
    return 0;
}

static __always_inline int capture_frame(void* ctx, bool xdp, __u64 until, __u32 ifindex, bool outgoing) {
    struct buffers* buffer = element(&buffers, 0);
    const __u64 now = bpf_ktime_get_ns();
    if (!buffer || now > until) return 0;
    const __u32 length = frame_length(ctx, xdp);
    buffer->captured =
        (struct bier_captured){.time = now, .ifindex = ifindex, .length = length, .outgoing = outgoing};
    __u64 kept = length;
    OPAQUE(kept);
    if (kept > BIER_MAX_EVENT_BYTES) kept = BIER_MAX_EVENT_BYTES;
    if (kept < ETH_HLEN || !load(ctx, xdp, 0, buffer->bytes, kept) ||
        bpf_ringbuf_output(&captures, &buffer->captured, sizeof buffer->captured + kept, 0)) {
        COUNT(capture_missed);
    }
    return 0;
}

__noinline int xdp_capture(struct xdp_md* ctx, __u64 until, __u32 ifindex, __u32 outgoing) {
    return capture_frame(ctx, true, until, ifindex, outgoing != 0);
}

__noinline int tc_capture(struct __sk_buff* skb, __u64 until, __u32 ifindex, __u32 outgoing) {
    return capture_frame(skb, false, until, ifindex, outgoing != 0);
}

static __always_inline void capture(void* ctx, bool xdp, const struct bier_state* s, __u32 ifindex,
                                    bool outgoing) {
    const __u64 until = READ_ONCE(s->control.capture_until);
    if (!UNLIKELY(until)) return;
    if (xdp) {
        xdp_capture(ctx, until, ifindex, outgoing);
    } else {
        tc_capture(ctx, until, ifindex, outgoing);
    }
}
