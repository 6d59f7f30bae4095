// MPLS-in-UDP (RFC 7510), GRE-in-UDP (RFC 8086) and GRE (RFC 2784, 4023), over IPv4 and IPv6.
#pragma once

#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/udp.h>

#include "bier.h"
#include "frame.h"

#define PORT_MPLS_IN_UDP bpf_htons(6635)
#define PORT_GRE_IN_UDP bpf_htons(4754)
#define GRE_HAS_CHECKSUM bpf_htons(0x8000)
#define GRE_MUST_BE_ZERO bpf_htons(0x7c07)  // RFC 2784 §2.3: bits 1 to 5, and the version
#define IP_FRAGMENT_FIELDS bpf_htons(0x3fff)

struct gre_header {
    __be16 flags;
    __be16 protocol;
};

union ip_header {
    struct iphdr v4;
    struct ipv6hdr v6;
};

static __always_inline struct bier_address mapped(__be32 ipv4) {
    return (struct bier_address){{0, 0, bpf_htonl(0xffff), ipv4}};
}

// ---- Sending ----

// Ethernet and outer headers, placed so that the IP header is aligned on the stack.
struct outer_frame {
    __u16 padding;
    __u8 macs[12];
    __be16 ethertype;
    __u32 outer[BIER_MAX_OUTER / 4];
};

static __always_inline void finish_udp(struct udphdr* udp, const struct bier_tunnel* tunnel, __u32 length,
                                       __u32 entropy, __u64 sum) {
    // RFC 7510 §3: 14 bits of entropy in the dynamic range, unless the operator fixed the port.
    if (!udp->source) udp->source = bpf_htons(0xc000 | ((entropy ^ entropy >> 14) & 0x3fff));
    udp->len = bpf_htons(length);
    if (!tunnel->has_checksum) return;
    // The third word is the GRE header, or zeros.
    const __u16 check = ~fold(sum + sum_words(udp, 3) + udp->len + bpf_htons(IPPROTO_UDP));
    udp->check = check ? check : 0xffff;
}

// Fills the room between the Ethernet header and a finished BIER packet, and the Ethernet header too.
static __always_inline bool write_outer(void* ctx, bool xdp, const struct bier_slot* slot,
                                        const struct bier_tunnel* tunnel, __u32 entropy) {
    const __u32 length = frame_length(ctx, xdp) - ETH_HLEN;
    const int sum =
        tunnel->has_checksum ? checksum(ctx, xdp, ETH_HLEN + tunnel->length, length - tunnel->length) : 0;
    if (sum < 0) return false;

    struct outer_frame frame;
    __builtin_memcpy(frame.macs, __builtin_assume_aligned(slot->macs, 4), sizeof frame.macs);
    __builtin_memcpy(frame.outer, tunnel->outer, sizeof frame.outer);
    if (tunnel->is_ipv6) {
        struct ipv6hdr* ip = (void*)frame.outer;
        frame.ethertype = ETHERTYPE_IPV6;
        frame.outer[0] |= bpf_htonl(entropy);  // The flow label, for routers that do not look at ports.
        ip->payload_len = bpf_htons(length - sizeof *ip);
        if (tunnel->has_udp)
            finish_udp((void*)(ip + 1), tunnel, length - sizeof *ip, entropy,
                       sum + sum_words(frame.outer + 2, 8));
    } else {
        struct iphdr* ip = (void*)frame.outer;
        frame.ethertype = ETHERTYPE_IPV4;
        ip->tot_len = bpf_htons(length);
        ip->check = ~fold(sum_words(ip, 5));
        if (tunnel->has_udp)
            finish_udp((void*)(ip + 1), tunnel, length - sizeof *ip, entropy,
                       sum + sum_words(frame.outer + 3, 2));
    }
    __u64 outer = tunnel->length;
    OPAQUE(outer);
    if (outer > BIER_MAX_OUTER) return false;
    return (xdp ? bpf_xdp_store_bytes(ctx, 0, frame.macs, ETH_HLEN + outer)
                : bpf_skb_store_bytes(ctx, 0, frame.macs, ETH_HLEN + outer, 0)) == 0;
}

// ---- Receiving ----

struct arrival {
    __u32 bier_offset;  // From the start of the frame.
    __be16 ethertype;   // Of the BIER packet.
};

enum tunnel_verdict {
    TUNNEL_NOT_OURS,
    TUNNEL_ACCEPTED,
    TUNNEL_OTHER_LABEL,  // From a BFR to us, and yet left to the kernel.
    TUNNEL_UNKNOWN_SOURCE,
    TUNNEL_BAD_CHECKSUM,
    TUNNEL_TRUNCATED
};

struct outer_ip {
    struct bier_address source;
    struct bier_address destination;
    __u32 payload_offset;
    __u32 end;
    __u32 address_sum;
    __u8 protocol;
    bool header_is_sound;
};

// False for a packet with options, or a fragment: those are left to the kernel.
static __always_inline bool read_outer_ip(void* ctx, bool xdp, __be16 ethertype, struct outer_ip* out) {
    union ip_header ip;
    if (!load(ctx, xdp, ETH_HLEN, &ip, sizeof ip)) return false;
    if (ethertype == ETHERTYPE_IPV6) {
        __builtin_memcpy(&out->source, &ip.v6.saddr, sizeof out->source);
        __builtin_memcpy(&out->destination, &ip.v6.daddr, sizeof out->destination);
        out->payload_offset = ETH_HLEN + sizeof ip.v6;
        out->end = out->payload_offset + bpf_ntohs(ip.v6.payload_len);
        out->address_sum = fold(sum_words(&ip.v6.saddr, 8));
        out->protocol = ip.v6.nexthdr;
        out->header_is_sound = true;
        return ip.v6.version == 6;
    }
    out->source = mapped(ip.v4.saddr);
    out->destination = mapped(ip.v4.daddr);
    out->payload_offset = ETH_HLEN + sizeof ip.v4;
    out->end = ETH_HLEN + bpf_ntohs(ip.v4.tot_len);
    out->address_sum = fold((__u64)ip.v4.saddr + ip.v4.daddr);
    out->protocol = ip.v4.protocol;
    out->header_is_sound = fold(sum_words(&ip, 5)) == 0xffff;
    return ip.v4.version == 4 && ip.v4.ihl == 5 && !(ip.v4.frag_off & IP_FRAGMENT_FIELDS);
}

static __always_inline __u32 tunnel_end(const struct bier_address* address) {
    const __u32* end = bpf_map_lookup_elem(&tunnel_ends, address);
    return end ? *end : 0;
}

static __always_inline bool sums_to_zero(void* ctx, bool xdp, __u32 offset, __u32 end, __u64 pseudo_header) {
    const int sum = checksum(ctx, xdp, offset, end - offset);
    return sum >= 0 && fold(sum + pseudo_header) == 0xffff;
}

// A packet is ours if it is addressed to our BFR-prefix and carries one of our BIFT-ids.
static __always_inline enum tunnel_verdict read_tunnel(void* ctx, bool xdp, __be16 ethertype,
                                                       struct arrival* out) {
    const struct bier_state* s = element(&state, 0);
    struct outer_ip ip;
    if (!s || !out || !read_outer_ip(ctx, xdp, ethertype, &ip)) return TUNNEL_NOT_OURS;

    __u32 offset = ip.payload_offset;
    struct udphdr udp = {};
    if (ip.protocol == IPPROTO_UDP) {
        if (!load(ctx, xdp, offset, &udp, sizeof udp)) return TUNNEL_NOT_OURS;
        offset += sizeof udp;
    }
    const __u32 gre_offset = offset;
    struct gre_header gre = {.protocol = ETHERTYPE_MPLS};
    if (ip.protocol == IPPROTO_GRE || udp.dest == PORT_GRE_IN_UDP) {
        if (!load(ctx, xdp, offset, &gre, sizeof gre) || (gre.flags & GRE_MUST_BE_ZERO))
            return TUNNEL_NOT_OURS;
        offset += gre.flags & GRE_HAS_CHECKSUM ? 8 : 4;
    } else if (udp.dest != PORT_MPLS_IN_UDP) {
        return TUNNEL_NOT_OURS;
    }
    __be32 first_word;
    if (!is_bier(gre.protocol) || tunnel_end(&ip.destination) != BIER_END_OWN ||
        !load(ctx, xdp, offset, &first_word, sizeof first_word)) {
        return TUNNEL_NOT_OURS;
    }

    out->bier_offset = offset;
    out->ethertype = gre.protocol;
    const bool is_from_peer = tunnel_end(&ip.source) == BIER_END_PEER;
    if (gre.protocol == ETHERTYPE_MPLS && !find_bift(s, gre.protocol, first_word))
        return is_from_peer ? TUNNEL_OTHER_LABEL : TUNNEL_NOT_OURS;
    if (!is_from_peer) return TUNNEL_UNKNOWN_SOURCE;
    if (ip.end > frame_length(ctx, xdp) || ip.end < offset) return TUNNEL_TRUNCATED;
    if (!ip.header_is_sound) return TUNNEL_BAD_CHECKSUM;
    // RFC 7510 §3 and RFC 8086 §6.2: only over IPv4 may the checksum be left out.
    if (udp.check || (udp.dest && ethertype == ETHERTYPE_IPV6)) {
        const __u64 pseudo_header = (__u64)ip.address_sum + udp.len + bpf_htons(IPPROTO_UDP);
        if (!udp.check || !sums_to_zero(ctx, xdp, ip.payload_offset, ip.end, pseudo_header))
            return TUNNEL_BAD_CHECKSUM;
    }
    if ((gre.flags & GRE_HAS_CHECKSUM) && !sums_to_zero(ctx, xdp, gre_offset, ip.end, 0))
        return TUNNEL_BAD_CHECKSUM;
    return TUNNEL_ACCEPTED;
}
