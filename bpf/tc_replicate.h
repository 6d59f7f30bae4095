// RFC 8279 §6.5 in TC, the general path.
#pragma once

#include "events.h"
#include "tc_packet.h"

// The size of the header with its BitString, bounded for the verifier.
static __always_inline __u64 header_size(const struct packet* p) {
    __u64 last_word = p->words - 1;
    OPAQUE(last_word);
    return sizeof(struct bier_header) + (last_word % BIER_MAX_WORDS + 1) * sizeof(__u64);
}

// Steps 7 and 8: moves the bits of an F-BM from the packet to the copy. False if there were none.
static __always_inline bool take_bits(struct packet* p, const struct bier_slot* slot) {
    __u64 any = 0;
#pragma nounroll
    for (__u64 word = 0; word < BIER_MAX_WORDS && word < p->words; word++) {
        const __u64 taken = p->remaining.bits[word] & slot->fbm[word];
        p->copy.bits[word] = taken;
        p->remaining.bits[word] ^= taken;
        any |= taken;
    }
    return any != 0;
}

static __always_inline bool write_copy(struct __sk_buff* skb, struct packet* p, const struct bier_state* s,
                                       const struct bier_slot* slot) {
    const struct bier_tunnel* tunnel = at(s, slot->tunnel);
    const __u64 size = header_size(p);
    write_header(&p->copy.header, &p->remaining.header, p->remaining.ethertype, slot, p->ttl);
    if (slot->tunnel) {
        return reshape(skb, p, tunnel->length + size, tunnel->is_ipv6 ? ETHERTYPE_IPV6 : ETHERTYPE_IPV4) &&
               !bpf_skb_store_bytes(skb, ETH_HLEN + tunnel->length, &p->copy.header, size, 0) &&
               write_outer(skb, false, slot, tunnel, entropy_of(&p->remaining.header));
    }
    __builtin_memcpy(p->copy.macs, slot->macs, sizeof p->copy.macs);
    p->copy.ethertype = slot->ethertype;
    return reshape(skb, p, size, slot->ethertype) &&
           !bpf_skb_store_bytes(skb, 0, p->copy.macs, ETH_HLEN + size, 0);
}

static __always_inline bool is_down(const struct bier_state* s, const struct bier_slot* slot) {
    return READ_ONCE(s->control.gateway_down[slot->gateway % BIER_MAX_GATEWAYS]);
}

// Whatever goes wrong here costs this copy alone.
__noinline int send_copy(struct __sk_buff* skb, struct packet* p, __u32 slot_offset) {
    const struct bier_state* s = element(&state, 0);
    if (!s || !p) return 0;
    const struct bier_slot* slot = at(s, slot_offset);
    if (!take_bits(p, slot)) return 0;
    const __u32 length = header_size(p) + payload_length(skb, p);

    if (slot->kind == BIER_SLOT_LOCAL) {
        p->is_for_us = true;
        return 0;
    }
    // RFC 8296 §2.1.1.2: a packet that arrives with a TTL of 1 goes to nobody but us.
    if (p->ttl == 0) {
        p->has_expired = true;
        return 0;
    }
    if (is_down(s, slot)) return count_drop(BIER_DROP_NEIGHBOR_DOWN);
    if (slot->kind == BIER_SLOT_DISCARD) return count_drop(slot->drop_reason);
    if (length > slot->max_length) return count_drop(BIER_DROP_MTU_EXCEEDED);
    if (!write_copy(skb, p, s, slot)) return count_drop(BIER_DROP_SEND_FAILED);
    p->pending_ifindex = slot->ifindex;
    p->pending_flags = 0;
    count_copy(slot, false, length);
    capture(skb, false, s, slot->ifindex, true);
    return 0;
}

// Steps 2 to 6: the slot for the lowest bit that remains, or zero.
__noinline int next_slot(struct packet* p) {
    const struct bier_state* s = element(&state, 0);
    if (!s || !p) return 0;
#pragma nounroll
    for (int round = 0; round < BIER_MAX_WORDS; round++) {
        const __u32 word = READ_ONCE(p->next_word) % BIER_MAX_WORDS;
        const __u64 bits = p->remaining.bits[word];
        if (bits) return slot_of_lowest_bit(s, p->plane, word, bits);
        if (!word) break;
        p->next_word = word - 1;
    }
    return 0;
}

// While a slot's gateway is down, its backups come first, one a round, and take the bits that they protect.
static __always_inline int forward_next(struct __sk_buff* skb, struct packet* p, __u32 round) {
    const struct bier_state* s = element(&state, 0);
    if (!s) return 1;
    __u32 slot_offset = p->repaired_slot ? p->repaired_slot : (__u32)next_slot(p);
    if (!slot_offset) {
        if (round == 0) count_drop(BIER_DROP_EMPTY_BITSTRING);
        return 1;
    }
    const struct bier_slot* slot = at(s, slot_offset);
    if (is_down(s, slot) && p->next_backup < list_size(s, slot->backups)) {
        p->repaired_slot = slot_offset;
        slot_offset = list_item(s, slot->backups, p->next_backup++);
    } else {
        p->repaired_slot = p->next_backup = 0;
    }
    send_copy(skb, p, slot_offset);
    return 0;
}
LOOP_BODY(forward_all, forward_next)

static __always_inline void select_table(struct packet* p, const struct bier_state* s, __u32 bift_offset) {
    const struct bier_bift* bift = at(s, bift_offset);
    p->bift = bift_offset;
    p->plane = choose_plane(s, bift, &p->remaining.header);
    p->words = words_of(bift->bsl_code);
    p->next_word = p->words - 1;
    p->repaired_slot = p->next_backup = 0;
    p->is_for_us = p->has_expired = false;
}

// Sends a copy to each BFR-NBR of p->remaining, and notes whether our own bit was set.
static __always_inline void replicate(struct __sk_buff* skb, struct packet* p) {
    // Far more rounds than any table takes.
    loop(1 << 16, forward_all, skb, p);
}
