// Reading a frame in the same way from XDP and from TC. `xdp` is always a constant.
#pragma once

#include <linux/if_ether.h>

#include "maps.h"

#define CHECKSUM_CHUNK 512  // The most that bpf_csum_diff takes in Linux 6.1.

// What does not fit in the 512 bytes of stack.
struct buffers {
    __u64 allowance_spent_until[BIER_EVENT_KINDS];
    union {
        struct bier_event event;
        struct bier_captured captured;
    };
    __u8 bytes[BIER_MAX_EVENT_BYTES];
};

PER_CPU_ARRAY(buffers, struct buffers, 1);

// The part of a frame that can be read and written in place, which saves a helper call. In XDP that is all of
// it. A call that may move the frame ends these pointers, even where an older verifier does not notice.
#define START_OF(ctx) ((void*)(long)READ_ONCE((ctx)->data))
#define END_OF(ctx) ((void*)(long)READ_ONCE((ctx)->data_end))

static __always_inline bool load(void* ctx, bool xdp, __u32 offset, void* to, __u32 length) {
    return (xdp ? bpf_xdp_load_bytes(ctx, offset, to, length)
                : bpf_skb_load_bytes(ctx, offset, to, length)) == 0;
}

static __always_inline __u32 distance(const void* from, const void* to) {
    __u64 bytes = to - from;
    OPAQUE(bytes);  // Else clang may keep half of each pointer, which the verifier refuses.
    return bytes;
}

static __always_inline __u32 frame_length(void* ctx, bool xdp) {
    const struct xdp_md* md = ctx;
    return xdp ? distance(START_OF(md), END_OF(md)) : ((struct __sk_buff*)ctx)->len;
}

static __always_inline __u16 fold(__u64 sum) {
    sum = (sum & 0xffffffff) + (sum >> 32);
    sum = (sum & 0xffff) + (sum >> 16);
    sum = (sum & 0xffff) + (sum >> 16);
    return sum + (sum >> 16);
}

static __always_inline __u64 sum_words(const void* from, int count) {
    __u64 sum = 0;
#pragma unroll
    for (int i = 0; i < count; i++) sum += ((const __u32*)from)[i];
    return sum;
}

// The ones' complement sum of a part of the frame, or -1.
static __always_inline int sum_frame(void* ctx, bool xdp, __u32 offset, __u32 length) {
    struct buffers* buffer = element(&buffers, 0);
    if (!buffer || length > BIER_MAX_CHECKSUMMED) return -1;
    OPAQUE(length);  // Else clang drops the constant bound of the loop, which Linux 6.1 needs.
    __u32 sum = 0;
    for (__u32 done = 0; done < BIER_MAX_CHECKSUMMED && done < length; done += CHECKSUM_CHUNK) {
        __u64 rest = length - done;
        __u64 last = (rest < CHECKSUM_CHUNK ? rest : CHECKSUM_CHUNK) - 1;
        // Linux 6.1 learns nothing from `!= 0`, so the size is built as a masked number plus one.
        OPAQUE(last);
        last &= CHECKSUM_CHUNK - 1;
        *(__u32*)(buffer->bytes + (last & ~3ULL)) = 0;
        if (!load(ctx, xdp, offset + done, buffer->bytes, last + 1)) return -1;
        sum = bpf_csum_diff(NULL, 0, (__be32*)buffer->bytes, (last & ~3ULL) + 4, sum);
    }
    return fold(sum);
}

// Global functions are verified once, however many paths lead to them.
__noinline int xdp_sum(struct xdp_md* ctx, __u32 offset, __u32 length) {
    return sum_frame(ctx, true, offset, length);
}

__noinline int tc_sum(struct __sk_buff* skb, __u32 offset, __u32 length) {
    return sum_frame(skb, false, offset, length);
}

static __always_inline int checksum(void* ctx, bool xdp, __u32 offset, __u32 length) {
    return xdp ? xdp_sum(ctx, offset, length) : tc_sum(ctx, offset, length);
}
