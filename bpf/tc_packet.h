// One packet in TC. It is rewritten in place for each copy; a copy leaves as a clone once it is known that
// another follows, and the last one leaves as the packet itself.
#pragma once

#include <linux/if_packet.h>
#include <linux/pkt_cls.h>

#include "bier.h"
#include "counters.h"
#include "tunnel.h"

// The high bits of skb->mark, on packets that we hand to ourselves. The low ones hold the interface.
enum mark {
    MARK_FROM_EDGE = 0xb1U << 24,
    MARK_FROM_PROGRAM = 0xb2U << 24,
    MARK_FROM_CORE = 0xb3U << 24,
    MARK_DELIVERED = 0xb4U << 24,
};
#define MARK_IFINDEX 0xffffffU

struct bier_bytes {
    __u16 padding;  // Aligns the BitString.
    __be16 ethertype;
    struct bier_header header;
    __u64 bits[BIER_MAX_WORDS];
};

struct packet {
    __u32 arrived_on;
    __u32 room;             // The bytes that now lie between the Ethernet header and the payload.
    __u32 pending_ifindex;  // Where the packet, as it now is, has yet to be sent.
    __u32 pending_flags;

    // Of the BitString that is being replicated.
    __u32 bift;
    __u32 plane;
    __u32 words;
    __u32 next_word;  // All words after it are zero.
    __u32 slot;       // Of the lowest bit that remains.
    __u32 next_backup;
    bool is_for_us;
    bool has_expired;
    struct bier_bytes original;
    struct bier_bytes remaining;  // With a prepared header.

    // Of the IP packet that enters or leaves the domain.
    struct bier_flow_key addresses;
    struct bier_flow flow;
    __u32 ip_length;
    __u32 ip_ttl;
    __u32 ip_protocol;
    __u32 entropy;
    __u32 own_link;           // The edge interface that it came from, or zero.
    __u32 source_interfaces;  // bier_list
    __be16 ip_ethertype;
    bool leads_to_source;
    bool is_from_program;
};

PER_CPU_ARRAY(packets, struct packet, 2);

// For bpf_loop, which lets the verifier check a loop's body once.
struct loop_context {
    struct __sk_buff* skb;
    struct packet* packet;
};

// The loop ends when `function` returns 1. The verifier has to see that the result is 0 or 1.
#define LOOP_BODY(name, function)                             \
    static long name(__u32 index, void* context) {            \
        const struct loop_context* loop = context;            \
        long done = function(loop->skb, loop->packet, index); \
        OPAQUE(done);                                         \
        return done & 1;                                      \
    }

static __always_inline void loop(__u32 rounds, long (*body)(__u32, void*), struct __sk_buff* skb,
                                 struct packet* p) {
    struct loop_context context = {skb, p};
    bpf_loop(rounds, body, &context, 0);
}

// Lets the first `length` bytes be reached in place. False if the packet is shorter.
static __always_inline bool make_linear(struct __sk_buff* skb, __u32 length) {
    return distance(START_OF(skb), END_OF(skb)) >= length || bpf_skb_pull_data(skb, length) == 0;
}

// The `size` bytes at `offset`, or NULL. No header lies as far in as the mask, which is for the verifier.
static __always_inline void* bytes_at(struct __sk_buff* skb, __u64 offset, __u32 size) {
    if (!make_linear(skb, offset + size)) return NULL;
    if (!__builtin_constant_p(offset)) OPAQUE(offset);
    void* bytes = START_OF(skb) + (offset & 1023);
    return bytes + size > END_OF(skb) ? NULL : bytes;
}

static __always_inline struct packet* begin_packet(struct __sk_buff* skb, __u32 arrived_on, __u32 room) {
    struct packet* p = element(&packets, 0);
    if (!p) return NULL;
    p->arrived_on = arrived_on;
    p->room = room;
    p->pending_ifindex = p->own_link = 0;
    p->is_from_program = false;
    // A NIC's sum over the whole frame would go stale as we rewrite it. Changing the tail makes the kernel
    // forget it.
    if (bpf_csum_update(skb, 0) >= 0 && bpf_skb_change_tail(skb, skb->len + 1, 0) == 0)
        bpf_skb_change_tail(skb, skb->len - 1, 0);
    return p;
}

static __always_inline __u32 payload_length(const struct __sk_buff* skb, const struct packet* p) {
    return skb->len - ETH_HLEN - p->room;
}

static __always_inline void send_pending(struct __sk_buff* skb, struct packet* p) {
    if (!p->pending_ifindex) return;
    if (bpf_clone_redirect(skb, p->pending_ifindex, p->pending_flags)) count_drop(BIER_DROP_SEND_FAILED);
    p->pending_ifindex = 0;
}

static __always_inline int finish_packet(const struct packet* p) {
    return p->pending_ifindex ? (int)bpf_redirect(p->pending_ifindex, p->pending_flags) : TC_ACT_SHOT;
}

// No helper sets skb->protocol. But popping a VLAN tag out of the frame reads it afresh from the ethertype,
// and of two tags that are pushed, one goes into the frame.
static __always_inline bool set_protocol(struct __sk_buff* skb, __be16 ethertype) {
    if (skb->protocol == ethertype) return true;
    __be16* in_frame = bytes_at(skb, offsetof(struct ethhdr, h_proto), sizeof ethertype);
    if (!in_frame) return false;
    *in_frame = ethertype;
    return !(bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0) ||
             bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0) || bpf_skb_vlan_pop(skb) ||
             bpf_skb_vlan_pop(skb));
}

__noinline int change_shape(struct __sk_buff* skb, struct packet* p, __u32 room, __u32 ethertype) {
    if (!p) return false;
    if (room != p->room) {
        // bpf_skb_adjust_room refuses a packet that is not IP, or that would be shorter than its protocol's
        // header.
        const bool as_ipv6 =
            ethertype == ETHERTYPE_IPV6 || (room > p->room && skb->protocol == ETHERTYPE_IPV6);
        if (!set_protocol(skb, as_ipv6 ? ETHERTYPE_IPV6 : ETHERTYPE_IPV4) ||
            bpf_skb_adjust_room(skb, (int)(room - p->room), BPF_ADJ_ROOM_MAC, 0)) {
            return false;
        }
        p->room = room;
    }
    return set_protocol(skb, ethertype);
}

// Sends what is pending, and makes the packet one of `ethertype` with `room` bytes before the payload.
static __always_inline bool reshape(struct __sk_buff* skb, struct packet* p, __u32 room, __be16 ethertype) {
    send_pending(skb, p);
    // The two kinds of BIER are alike to the drivers.
    const bool alike = skb->protocol == ethertype || (is_bier(skb->protocol) && is_bier(ethertype));
    return (alike && room == p->room) || change_shape(skb, p, room, ethertype);
}

// Whether the sender left segmentation or a checksum to a NIC that the packet never met. Without its
// pseudo-header flag, bpf_l4_csum_replace leaves exactly such a checksum alone; any other two bytes serve as
// well as the real field.
static __always_inline bool is_unfinished(struct __sk_buff* skb) {
    if (skb->gso_size) return true;
    __u16* probe = bytes_at(skb, ETH_HLEN, sizeof *probe);
    if (!probe) return false;
    const __u16 before = *probe;
    if (bpf_l4_csum_replace(skb, ETH_HLEN, 0, 0x5555, 2)) return false;
    probe = bytes_at(skb, ETH_HLEN, sizeof *probe);
    if (!probe || *probe == before) return true;
    *probe = before;
    return false;
}

// Sends the packet through our veth pair without offloads, where the kernel segments it and completes its
// checksum.
static __always_inline int send_to_finisher(struct __sk_buff* skb, const struct bier_state* s,
                                            enum mark from) {
    const __u32 finisher = READ_ONCE(s->control.finisher_ifindex);
    if (!finisher) {
        count_drop(BIER_DROP_UNFINISHED_OFFLOAD);
        return TC_ACT_SHOT;
    }
    skb->mark = from | (skb->ifindex & MARK_IFINDEX);
    return bpf_redirect(finisher, 0);
}
