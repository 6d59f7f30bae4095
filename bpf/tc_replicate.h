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

__noinline int has_bits_for(const struct packet* p, __u32 slot_offset) {
    const struct bier_state* s = element(&state, 0);
    if (!s || !p) return false;
    const struct bier_slot* slot = at(s, slot_offset);
    __u64 any = 0;
#pragma nounroll
    for (__u64 word = 0; word < BIER_MAX_WORDS && word < READ_ONCE(p->words); word++)
        any |= p->remaining.bits[word] & slot->fbm[word];
    return any != 0;
}

// Step 8, for a slot that gets no copy.
static __always_inline void clear_bits(struct packet* p, const struct bier_slot* slot) {
#pragma nounroll
    for (__u64 word = 0; word < BIER_MAX_WORDS && word < READ_ONCE(p->words); word++)
        p->remaining.bits[word] &= ~slot->fbm[word];
}

// Steps 7 and 8: writes the BIER header at `offset`, and moves the bits of the F-BM into it.
static __always_inline bool write_bier(struct __sk_buff* skb, struct packet* p, const struct bier_slot* slot,
                                       __u64 offset) {
    void* frame = START_OF(skb);
    const void* end = END_OF(skb);
    struct bier_header* header = frame + ETH_HLEN + offset;
    __u64* bits = (__u64*)(header + 1);
    if (frame + ETH_HLEN > end || (void*)bits > end) return false;
    write_ethernet(frame, slot);
    write_header(header, &p->remaining.header, slot);
    FOR_EACH_WORD(bits, p->words, end, {
        const __u64 taken = p->remaining.bits[word] & slot->fbm[word];
        bits[word] = taken;
        p->remaining.bits[word] ^= taken;
    })
    return true;
}

__noinline int tc_write_tunnelled(struct __sk_buff* skb, struct packet* p, __u32 slot_offset) {
    const struct bier_state* s = element(&state, 0);
    if (!s || !p) return false;
    const struct bier_slot* slot = at(s, slot_offset);
    const struct bier_tunnel* tunnel = at(s, slot->tunnel);
    return reshape(skb, p, tunnel->length + header_size(p),
                   tunnel->is_ipv6 ? ETHERTYPE_IPV6 : ETHERTYPE_IPV4) &&
           write_bier(skb, p, slot, tunnel->length) &&
           write_outer(skb, false, slot, tunnel, entropy_of(&p->remaining.header));
}

static __always_inline bool is_down(const struct bier_state* s, const struct bier_slot* slot) {
    return READ_ONCE(s->control.gateway_down[slot->gateway % BIER_MAX_GATEWAYS]);
}

static __always_inline bool refuse_copy(enum bier_drop reason) {
    count_drop(reason);
    return false;
}

// Whether a copy was made. Whatever goes wrong here costs this copy alone.
static __always_inline bool send_copy(struct __sk_buff* skb, struct packet* p, const struct bier_state* s,
                                      __u32 slot_offset) {
    const struct bier_slot* slot = at(s, slot_offset);
    if (slot->kind == BIER_SLOT_LOCAL) {
        p->is_for_us = true;
        return false;
    }
    // RFC 8296 §2.1.1.2: a packet that arrives with a TTL of 1 goes to nobody but us.
    if (ttl_of(&p->remaining.header) == 0) {
        p->has_expired = true;
        return false;
    }
    const __u32 length = header_size(p) + payload_length(skb, p);
    if (is_down(s, slot)) return refuse_copy(BIER_DROP_NEIGHBOR_DOWN);
    if (slot->kind == BIER_SLOT_DISCARD) return refuse_copy(slot->drop_reason);
    if (length > slot->max_length) return refuse_copy(BIER_DROP_MTU_EXCEEDED);
    const bool written =
        slot->tunnel ? tc_write_tunnelled(skb, p, slot_offset)
                     : reshape(skb, p, header_size(p), slot->ethertype) && write_bier(skb, p, slot, 0);
    if (!written) return refuse_copy(BIER_DROP_SEND_FAILED);
    p->pending_ifindex = slot->ifindex;
    p->pending_flags = 0;
    count_copy(slot, false, length);
    capture(skb, false, s, slot->ifindex, true);
    return true;
}

// Steps 2 to 6: finds the slot for the lowest bit that remains. False if none does.
static __always_inline bool find_next_slot(struct packet* p, const struct bier_state* s) {
#pragma nounroll
    for (int round = 0; round < BIER_MAX_WORDS; round++) {
        const __u32 word = READ_ONCE(p->next_word) % BIER_MAX_WORDS;
        const __u64 bits = p->remaining.bits[word];
        if (bits) {
            p->slot = slot_of_lowest_bit(s, p->plane, word, bits);
            return true;
        }
        if (!word) break;
        p->next_word = word - 1;
    }
    return false;
}

// While a slot's gateway is down, its backups come first, one a round, and take the bits that they protect.
// A plain copy takes no call but the helper's: where returns are mitigated, each costs more than the rest.
static __always_inline int forward_next(struct __sk_buff* skb, struct packet* p,
                                        __u32 round __attribute__((unused))) {
    const struct bier_state* s = element(&state, 0);
    if (!s) return 1;
    const struct bier_slot* slot = at(s, p->slot);
    const bool repairs = is_down(s, slot) && p->next_backup < list_size(s, slot->backups);
    const __u32 chosen = repairs ? list_item(s, slot->backups, p->next_backup++) : p->slot;
    if ((!p->next_backup || has_bits_for(p, chosen)) && !send_copy(skb, p, s, chosen))
        clear_bits(p, at(s, chosen));
    if (repairs) return 0;
    p->next_backup = 0;
    return !find_next_slot(p, s);
}
LOOP_BODY(forward_all, forward_next)

// Takes up the header in p->remaining, whose copies get `ttl`. Its BitString is yet to be filled in.
static __always_inline void select_table(struct packet* p, const struct bier_state* s, __u32 bift_offset,
                                         __u32 ttl) {
    const struct bier_bift* bift = at(s, bift_offset);
    prepare_header(&p->remaining.header, p->remaining.ethertype, ttl);
    p->bift = bift_offset;
    p->plane = choose_plane(s, bift, &p->remaining.header);
    p->words = words_of(bift->bsl_code);
    p->next_word = p->words - 1;
    p->next_backup = 0;
    p->is_for_us = p->has_expired = false;
}

// Sends a copy to each BFR-NBR of p->remaining, and notes whether our own bit was set.
__noinline int replicate(struct __sk_buff* skb, struct packet* p) {
    const struct bier_state* s = element(&state, 0);
    if (!s || !p) return 0;
    if (!find_next_slot(p, s)) return count_drop(BIER_DROP_EMPTY_BITSTRING);
    // Far more rounds than any table takes.
    loop(1 << 16, forward_all, skb, p);
    return 0;
}
