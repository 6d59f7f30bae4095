// The BIER header (RFC 8296 §2) and the steps of forwarding (RFC 8279 §6.5) that XDP and TC share.
#pragma once

#include <linux/if_ether.h>

#include "ecmp.h"
#include "maps.h"

#define ETHERTYPE_MPLS bpf_htons(ETH_P_MPLS_UC)
#define ETHERTYPE_BIER bpf_htons(0xab37)
#define ETHERTYPE_IPV4 bpf_htons(ETH_P_IP)
#define ETHERTYPE_IPV6 bpf_htons(ETH_P_IPV6)

#define BIER_TRAFFIC_CLASS 0x00000e00U
#define BIER_TTL 0x000000ffU
#define BIER_BOTTOM_OF_STACK 0x00000100U
#define BIER_MPLS_NIBBLE 0x50000000U
#define BIER_DSCP 0x0fc00000U

enum bier_proto { BIER_PROTO_IPV4 = 4, BIER_PROTO_OAM = 5, BIER_PROTO_IPV6 = 6 };

// Not packed: clang would read it byte by byte.
struct bier_header {
    __be32 first;   // BIFT-id 20, TC 3, S 1, TTL 8
    __be32 second;  // nibble 4, version 4, BSL 4, entropy 20
    __be32 third;   // OAM 2, reserved 2, DSCP 6, proto 6, BFIR-id 16
};

static __always_inline bool is_bier(__be16 ethertype) {
    return ethertype == ETHERTYPE_MPLS || ethertype == ETHERTYPE_BIER;
}

static __always_inline bool is_ip(__be16 ethertype) {
    return ethertype == ETHERTYPE_IPV4 || ethertype == ETHERTYPE_IPV6;
}

static __always_inline __u32 ttl_of(const struct bier_header* header) {
    return bpf_ntohl(header->first) & BIER_TTL;
}

static __always_inline __u32 entropy_of(const struct bier_header* header) {
    return bpf_ntohl(header->second) & 0xfffff;
}

static __always_inline __u32 bsl_code_of(const struct bier_header* header) {
    return bpf_ntohl(header->second) >> 20 & 0xf;
}

static __always_inline __u32 proto_of(const struct bier_header* header) {
    return bpf_ntohl(header->third) >> 16 & 0x3f;
}

static __always_inline __u32 words_of(__u32 bsl_code) {
    return 1U << ((bsl_code - 1) & 7);
}

// The offset of the BIFT, or zero.
static __always_inline __u32 find_bift(const struct bier_state* s, __be16 ethertype, __be32 first_word) {
    const __u32 id = bpf_ntohl(first_word) >> 12;
    const __u32* pages = ethertype == ETHERTYPE_MPLS ? s->control.pages[0] : s->control.pages[1];
    const __u32* page = at(s, READ_ONCE(pages[id >> BIER_PAGE_BITS]));
    return READ_ONCE(page[id % BIER_PAGE_ENTRIES]);
}

static __always_inline bool has_mpls_marks(const struct bier_header* header) {
    return (header->first & bpf_htonl(BIER_BOTTOM_OF_STACK)) &&
           bpf_ntohl(header->second) >> 28 == BIER_MPLS_NIBBLE >> 28;
}

// A drop reason, or BIER_DROP_COUNT for a sound header. RFC 8296 §2.1.2, §2.2.2.
static __always_inline enum bier_drop check_header(const struct bier_header* header, __be16 ethertype,
                                                   const struct bier_bift* bift) {
    if (ethertype == ETHERTYPE_MPLS && !has_mpls_marks(header)) return BIER_DROP_BAD_NIBBLE;
    if (header->second & bpf_htonl(0x0f000000)) return BIER_DROP_BAD_VERSION;
    if (bsl_code_of(header) != bift->bsl_code) return BIER_DROP_BAD_BSL;
    return BIER_DROP_COUNT;
}

static __always_inline __u32 choose_plane(const struct bier_state* s, const struct bier_bift* bift,
                                          const struct bier_header* header) {
    if (bift->plane_count == 1) return bift->first_plane;
    return list_item(s, bift->planes, bier_ecmp_plane(entropy_of(header), bift->salt, bift->plane_count));
}

// Steps 3 to 6: the slot for the lowest bit of `bits`, which is the BitString's word number `word`.
static __always_inline __u32 slot_of_lowest_bit(const struct bier_state* s, __u32 plane, __u32 word,
                                                __u64 bits) {
    const __u64 number = bpf_be64_to_cpu(bits);
    const __u32 index = word * 64 + bier_bit_hash(number & -number);
    return word_at(s, plane + offsetof(struct bier_plane, slot_of_bit) + index * sizeof(__u32));
}

// Leaves what all copies have in common. TC has a meaning only in MPLS, and DSCP only outside it.
static __always_inline void prepare_header(struct bier_header* header, __be16 arrived_as, __u32 ttl) {
    const bool mpls = arrived_as == ETHERTYPE_MPLS;
    header->first = (mpls ? header->first & bpf_htonl(BIER_TRAFFIC_CLASS) : 0) | bpf_htonl(ttl);
    header->second &= bpf_htonl(0x0fffffff);
    if (mpls) header->third &= ~bpf_htonl(BIER_DSCP);
}

// The header of the copy for `slot`, from a prepared one.
static __always_inline void write_header(struct bier_header* copy, const struct bier_header* prepared,
                                         const struct bier_slot* slot) {
    const __be32 first = prepared->first | bpf_htonl(slot->bift_id << 12 | BIER_BOTTOM_OF_STACK);
    if (slot->ethertype == ETHERTYPE_MPLS) {
        *copy = (struct bier_header){first, prepared->second | bpf_htonl(BIER_MPLS_NIBBLE),
                                     prepared->third & ~bpf_htonl(BIER_DSCP)};
    } else {
        *copy =
            (struct bier_header){first & ~bpf_htonl(BIER_TRAFFIC_CLASS), prepared->second, prepared->third};
    }
}

static __always_inline void write_ethernet(void* frame, const struct bier_slot* slot) {
    __builtin_memcpy(__builtin_assume_aligned(frame, 8), __builtin_assume_aligned(slot->macs, 8), ETH_HLEN);
}

// Runs a statement for each `word` of a BitString in a frame, and returns false if the frame ends first.
// Words are taken four at a time, with one bounds check, and the usual 256 bits without entering a loop.
#define FOR_EACH_WORD(bits, words, end, ...)                                         \
    if (UNLIKELY((words) < 4)) {                                                     \
        FOR_WORDS_FROM(bits, 0, 1, end, __VA_ARGS__)                                 \
        if ((words) == 2) {                                                          \
            FOR_WORDS_FROM(bits, 1, 1, end, __VA_ARGS__)                             \
        }                                                                            \
    } else {                                                                         \
        FOR_WORDS_FROM(bits, 0, 4, end, __VA_ARGS__)                                 \
        _Pragma("nounroll") for (__u64 base = 4; base < BIER_MAX_WORDS; base += 4) { \
            __u64 count = (words);                                                   \
            OPAQUE(count);                                                           \
            if (!UNLIKELY(base < count)) break;                                      \
            FOR_WORDS_FROM(bits, base, 4, end, __VA_ARGS__)                          \
        }                                                                            \
    }

#define FOR_WORDS_FROM(bits, first, count, end, ...)                                 \
    if ((void*)((bits) + (first) + (count)) > (end)) return false;                   \
    _Pragma("unroll") for (__u64 word = (first); word < (first) + (count); word++) { \
        __VA_ARGS__;                                                                 \
    }
