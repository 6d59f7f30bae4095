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
    return bpf_ntohl(header->first) & 0xff;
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

static __always_inline __u64 fbm_word(const struct bier_state* s, __u32 slot, __u32 word) {
    return *(const __u64*)at(s, slot + offsetof(struct bier_slot, fbm) + word * sizeof(__u64));
}

// The header of the copy for `slot`. TC has a meaning only in MPLS, and DSCP only outside it.
static __always_inline void write_header(struct bier_header* copy, const struct bier_header* header,
                                         __be16 arrived_as, const struct bier_slot* slot, __u32 ttl) {
    const bool mpls = slot->ethertype == ETHERTYPE_MPLS;
    const bool converted = slot->ethertype != arrived_as;
    const __be32 traffic_class = mpls && !converted ? header->first & bpf_htonl(BIER_TRAFFIC_CLASS) : 0;
    copy->first = bpf_htonl(slot->bift_id << 12 | BIER_BOTTOM_OF_STACK | ttl) | traffic_class;
    copy->second = (header->second & bpf_htonl(0x0fffffff)) | (mpls ? bpf_htonl(BIER_MPLS_NIBBLE) : 0);
    copy->third = mpls || converted ? header->third & ~bpf_htonl(BIER_DSCP) : header->third;
}
