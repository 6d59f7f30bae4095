// Sixteen ports have 65,536 sets, too many for a group each, and a frame can be redirected only once. So a
// set without a group is sent in parts of up to nine ports, whose groups are few. Each part but the last
// also holds the relay, a veth of our own, whose copy comes back on the same CPU for the next part.
#pragma once

#include "xdp_copy.h"

// Its ring holds 256. Beyond this TC serves, which slows the sender and loses nothing.
#define RELAY_MOST_QUEUED 192
// If it has not run while TC took this many packets, the queued frames are gone.
#define RELAY_PATIENCE 4096
#define SERIAL_BITS 0xffULL

struct relay_queue {
    __u8 last_sent;
    __u8 last_seen;
    __u16 refused;
};

PER_CPU_ARRAY(relay_queue, struct relay_queue, 1);

static __always_inline bool relay_has_room(struct relay_queue* queue) {
    if ((__u8)(queue->last_sent - queue->last_seen) < RELAY_MOST_QUEUED) return true;
    if (++queue->refused % RELAY_PATIENCE == 0) queue->last_seen = queue->last_sent;
    return false;
}

// The group for the first part of `ports`, or NULL. What remains goes into `for_relay`.
static __always_inline void* take_part(struct relay_queue* queue, __u64 ports, __u64* for_relay) {
    __u32 block = 0;
    __u64 block_ports = (1 << BIER_BLOCK_PORTS) - 1;
    for (; block < BIER_BLOCKS - 1 && !(ports & block_ports); block++) block_ports <<= BIER_BLOCK_PORTS;
    const __u64 rest = ports & ~block_ports;
    void* group = element(&port_parts, bier_part_index(block, ports & block_ports, rest != 0));
    if (group) *for_relay = rest ? rest | ++queue->last_sent : 0;
    return group;
}

// For a set that has no group of its own. Returns its first part, or NULL.
static __always_inline void* start_relay(const struct bier_state* s, __u64 ports, __u32 length,
                                         struct dispatch* dispatch) {
    struct relay_queue* queue = element(&relay_queue, 0);
    const __u32* epoch = element(&relay_epoch, 0);
    if (!queue || !epoch) return NULL;
    if ((ports & ~READ_ONCE(s->control.relay_ports)) || length > BIER_RELAY_MTU || !relay_has_room(queue)) {
        notify(BIER_EVENT_GROUP_WANTED, 0, ports);
        return NULL;
    }
    // A sample finds the busiest sets soonest.
    if (queue->last_sent % 61 == 1) notify(BIER_EVENT_GROUP_RELAYED, 0, ports);
    dispatch->epoch = READ_ONCE(*epoch);
    return take_part(queue, ports, &dispatch->for_relay);
}

static __always_inline int xdp_relay(struct xdp_md* ctx) {
    struct relay_queue* queue = element(&relay_queue, 0);
    const __u32* epoch = element(&relay_epoch, 0);
    struct dispatch* frame = START_OF(ctx);
    if (!queue || !epoch || (void*)BITS_OF(frame) > END_OF(ctx) || frame->kind != DISPATCH_BY_PLANE)
        return XDP_DROP;
    queue->last_seen = frame->for_relay & SERIAL_BITS;
    queue->refused = 0;
    // It has waited so long that its plane may be gone.
    if ((__u8)(READ_ONCE(*epoch) - frame->epoch) > 1) return fail_to_send();
    void* group = take_part(queue, frame->for_relay & ~SERIAL_BITS, &frame->for_relay);
    return group ? (int)bpf_redirect_map(group, 0, BPF_F_BROADCAST) : fail_to_send();
}
