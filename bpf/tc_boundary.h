// RFC 8279 §9: no BIER from outside the domain, in a tunnel either.
//
// The far end of a tunnel can check only its source address, which a host may borrow. So the router at the
// boundary drops the packet, on its way out of an interface inside the domain. There it sees what came in by
// any interface at all, and sees it as NAT, reassembly and the removal of other tunnels have left it.
//
// This may run in the middle of our own replication, so it uses neither `packets` nor `buffers`.
#pragma once

#include <linux/pkt_cls.h>

#include "counters.h"
#include "tunnel.h"

#define IP_FRAGMENT_OFFSET bpf_htons(0x1fff)
#define IPV6_FRAGMENT_OFFSET bpf_htons(0xfff8)
#define MOST_EXTENSION_HEADERS 6
#define MOST_HEADER_BYTES 512

// RFC 2784 §2 and RFC 2890 §2: each adds four bytes. We accept only the first, but other routers may.
#define GRE_HAS_KEY bpf_htons(0x2000)
#define GRE_HAS_SEQUENCE bpf_htons(0x1000)

struct extension_header {
    __u8 next;
    __u8 length;
    __be16 fragment_fields;
};

// Offsets count from the IP header, since the link may have no Ethernet header.
static __always_inline bool load_from_ip(struct __sk_buff* skb, __u32 offset, void* to, __u32 length) {
    return bpf_skb_load_bytes_relative(skb, offset, to, length, BPF_HDR_START_NET) == 0;
}

// In these, a header that cannot be read counts as BIER: the rest may follow in another fragment.

static __always_inline bool may_be_bier_label(struct __sk_buff* skb, __u32 offset) {
    struct bier_header header;
    return !load_from_ip(skb, offset, &header, offsetof(struct bier_header, third)) ||
           has_mpls_marks(&header);
}

static __always_inline bool may_be_bier_in_gre(struct __sk_buff* skb, __u32 offset) {
    struct gre_header gre;
    if (!load_from_ip(skb, offset, &gre, sizeof gre)) return true;
    if (gre.protocol != ETHERTYPE_MPLS) return gre.protocol == ETHERTYPE_BIER;
    const __u32 fields =
        !!(gre.flags & GRE_HAS_CHECKSUM) + !!(gre.flags & GRE_HAS_KEY) + !!(gre.flags & GRE_HAS_SEQUENCE);
    return may_be_bier_label(skb, offset + sizeof gre + 4 * fields);
}

static __always_inline bool may_be_bier_in_udp(struct __sk_buff* skb, __u32 offset) {
    struct udphdr udp;
    if (!load_from_ip(skb, offset, &udp, sizeof udp)) return true;
    if (udp.dest != PORT_MPLS_IN_UDP && udp.dest != PORT_GRE_IN_UDP) return false;
    // It has yet to be cut into datagrams, each with a payload of its own.
    if (skb->gso_size) return true;
    return udp.dest == PORT_GRE_IN_UDP ? may_be_bier_in_gre(skb, offset + sizeof udp)
                                       : may_be_bier_label(skb, offset + sizeof udp);
}

static __always_inline bool is_extension_header(__u32 protocol) {
    return protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING || protocol == IPPROTO_FRAGMENT ||
           protocol == IPPROTO_DSTOPTS;
}

__noinline int may_be_bier_in(struct __sk_buff* skb, __u32 protocol, __u32 offset) {
    const bool is_ipv6 = skb->protocol == ETHERTYPE_IPV6;
    if (protocol != IPPROTO_UDP && protocol != IPPROTO_GRE && !(is_ipv6 && is_extension_header(protocol)))
        return false;
    // load_from_ip() does not reach into pages.
    bpf_skb_pull_data(skb, skb->len < MOST_HEADER_BYTES ? skb->len : MOST_HEADER_BYTES);
    for (int count = 0; is_extension_header(protocol); count++) {
        struct extension_header header;
        if (count == MOST_EXTENSION_HEADERS || !load_from_ip(skb, offset, &header, sizeof header))
            return true;
        if (protocol == IPPROTO_FRAGMENT && (header.fragment_fields & IPV6_FRAGMENT_OFFSET)) return false;
        offset += protocol == IPPROTO_FRAGMENT ? 8 : 8 * (header.length + 1);
        protocol = header.next;
    }
    if (protocol == IPPROTO_GRE) return may_be_bier_in_gre(skb, offset);
    return protocol == IPPROTO_UDP && may_be_bier_in_udp(skb, offset);
}

// Our own copies also bear the edge interface that their payload came in on. They have the TTL that no routed
// packet can have (as in RFC 5082). A tunnel of which neither end is a BFR of ours is just unicast to us.
static __always_inline bool is_routed_tunnel(struct __sk_buff* skb) {
    struct bier_address source;
    struct bier_address destination;
    __u32 protocol;
    __u32 offset;
    if (skb->protocol == ETHERTYPE_IPV6) {
        struct ipv6hdr ip;
        if (!load_from_ip(skb, 0, &ip, sizeof ip) || ip.hop_limit == BIER_TUNNEL_TTL) return false;
        __builtin_memcpy(&source, &ip.saddr, sizeof source);
        __builtin_memcpy(&destination, &ip.daddr, sizeof destination);
        protocol = ip.nexthdr;
        offset = sizeof ip;
    } else {
        struct iphdr ip;
        if (!load_from_ip(skb, 0, &ip, sizeof ip) || ip.ttl == BIER_TUNNEL_TTL) return false;
        if (ip.frag_off & IP_FRAGMENT_OFFSET) return false;
        source = mapped(ip.saddr);
        destination = mapped(ip.daddr);
        protocol = ip.protocol;
        offset = 4 * ip.ihl;
    }
    return (tunnel_end(&destination) || tunnel_end(&source)) && may_be_bier_in(skb, protocol, offset);
}

// What a program on this router sends has come in nowhere. A tagged frame belongs to its VLAN device.
static __always_inline int guard_boundary(struct __sk_buff* skb) {
    const __u32 arrived_on = skb->ingress_ifindex;
    if (!is_ip(skb->protocol) || !arrived_on || skb->vlan_present) return TC_ACT_UNSPEC;
    if (bpf_map_lookup_elem(&core_interfaces, &arrived_on) || !is_routed_tunnel(skb)) return TC_ACT_UNSPEC;
    count_drop(BIER_DROP_TUNNEL_FROM_OUTSIDE);
    sample_drop(BIER_SAMPLE_TUNNEL_FROM_OUTSIDE, arrived_on, 0, 0, 0);
    return TC_ACT_SHOT;
}
