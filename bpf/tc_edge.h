// Where IP multicast enters and leaves the domain: imposition (RFC 8296 §3) and disposition (§4).
#pragma once

#include "tc_replicate.h"

// Notes the addresses of the IP packet at `offset`. False unless it is multicast that a router may forward.
static __always_inline bool read_multicast(struct __sk_buff* skb, struct packet* p, __u32 offset,
                                           __be16 ethertype) {
    p->ip_ethertype = ethertype;
    if (ethertype == ETHERTYPE_IPV6) {
        const struct ipv6hdr* ip = bytes_at(skb, offset, sizeof *ip);
        if (!ip || ip->version != 6) return false;
        __builtin_memcpy(&p->addresses, &ip->saddr, sizeof p->addresses);
        p->ip_length = sizeof *ip + bpf_ntohs(ip->payload_len);
        p->ip_ttl = ip->hop_limit;
        p->ip_protocol = ip->nexthdr;
        const __u32 group = bpf_ntohl(p->addresses.group.words[0]);
        return group >> 24 == 0xff && (group >> 16 & 0xf) > 2;
    }
    const struct iphdr* ip = bytes_at(skb, offset, sizeof *ip);
    if (!ip || ip->version != 4 || ip->ihl < 5) return false;
    p->addresses.source = mapped(ip->saddr);
    p->addresses.group = mapped(ip->daddr);
    p->ip_length = bpf_ntohs(ip->tot_len);
    p->ip_ttl = ip->ttl;
    p->ip_protocol = ip->protocol;
    const __u32 group = bpf_ntohl(ip->daddr);
    return group >> 28 == 0xe && group >> 8 != 0xe00000;
}

static __always_inline bool find_flow(struct packet* p) {
    const struct bier_state* s = element(&state, 0);
    if (!s) return false;
    // Linux 6.1 takes no key from the argument of a global function.
    struct bier_flow_key key = p->addresses;
    const struct bier_flow* flow = NULL;
    if (READ_ONCE(s->control.has_sources[bier_group_bucket(&key.group)]))
        flow = bpf_map_lookup_elem(&flows, &key);
    if (!flow) {
        key.source = (struct bier_address){};
        flow = bpf_map_lookup_elem(&flows, &key);
    }
    if (flow) p->flow = *flow;
    return flow != NULL;
}

static __always_inline __u32 forwarder_role(const struct packet* p, __u32 ifindex) {
    const struct bier_forwarder_key key = {ifindex, p->ip_ethertype == ETHERTYPE_IPV6};
    const __u32* role = bpf_map_lookup_elem(&forwarder_roles, &key);
    return role ? *role : 0;
}

static __always_inline bool has_role_lapsed(const struct packet* p, __u32 ifindex) {
    const __u64* until = element(&lease, 0);
    return until && *until && bpf_ktime_get_coarse_ns() > *until &&
           forwarder_role(p, ifindex) == BIER_FORWARDER_LEASED;
}

static __always_inline bool is_forwarder(const struct packet* p, __u32 ifindex) {
    if (forwarder_role(p, ifindex) && !has_role_lapsed(p, ifindex)) return true;
    count_drop(BIER_DROP_NOT_DESIGNATED);
    return false;
}

// ---- To receivers ----

// RFC 1112 §6.4 and RFC 2464 §7.
static __always_inline void write_group_mac(__u8* mac, const struct packet* p) {
    const __u32 tail = bpf_ntohl(p->addresses.group.words[3]);
    const bool ipv6 = p->ip_ethertype == ETHERTYPE_IPV6;
    mac[0] = ipv6 ? 0x33 : 0x01;
    mac[1] = ipv6 ? 0x33 : 0x00;
    mac[2] = ipv6 ? tail >> 24 : 0x5e;
    mac[3] = tail >> 16 & (ipv6 ? 0xff : 0x7f);
    mac[4] = tail >> 8;
    mac[5] = tail;
}

static __always_inline void deliver_copy(struct __sk_buff* skb, struct packet* p,
                                         const struct bier_receiver* receiver, bool local) {
    struct ethhdr* ethernet = reshape(skb, p, 0, p->ip_ethertype) ? bytes_at(skb, 0, sizeof *ethernet) : NULL;
    if (!ethernet) {
        count_drop(BIER_DROP_SEND_FAILED);
        return;
    }
    write_group_mac(ethernet->h_dest, p);
    __builtin_memcpy(ethernet->h_source, receiver->mac, ETH_ALEN);
    ethernet->h_proto = p->ip_ethertype;
    skb->mark = local ? MARK_DELIVERED : 0;
    p->pending_ifindex = receiver->ifindex;
    p->pending_flags = local ? BPF_F_INGRESS : 0;
    COUNT(delivered);
}

static __always_inline int deliver_next(struct __sk_buff* skb, struct packet* p, __u32 index) {
    const struct bier_state* s = element(&state, 0);
    if (!s) return 1;
    const struct bier_receiver* receiver = at(s, list_item(s, p->flow.receivers, index));
    const bool own_link = receiver->ifindex == p->own_link;
    if (receiver->on_link && !own_link) {
        if (has_role_lapsed(p, receiver->ifindex)) {
            count_drop(BIER_DROP_NOT_DESIGNATED);
        } else if (p->ip_length > receiver->mtu) {
            count_drop(BIER_DROP_MTU_EXCEEDED);
        } else {
            deliver_copy(skb, p, receiver, false);
        }
    }
    // The kernel itself loops back what a program here sends.
    if (receiver->local && !(own_link && p->is_from_program)) deliver_copy(skb, p, receiver, true);
    return 0;
}
LOOP_BODY(deliver_all, deliver_next)

// ---- Into the domain ----

// From the addresses alone, so that fragments follow the packets that are whole.
static __always_inline __u32 entropy_of_flow(const struct bier_flow_key* addresses) {
    __u64 hash = 0;
#pragma unroll
    for (int i = 0; i < 4; i++) {
        hash = (hash ^ hash >> 32 ^ ((__u64)addresses->source.words[i] << 32 | addresses->group.words[i])) *
               0x9e3779b97f4a7c15ULL;
    }
    return ((hash ^ hash >> 32) * 0x9e3779b97f4a7c15ULL) >> 44;
}

static __always_inline int impose_next(struct __sk_buff* skb, struct packet* p, __u32 index) {
    const struct bier_state* s = element(&state, 0);
    if (!s) return 1;
    const struct bier_imposition* set = at(s, list_item(s, p->flow.impositions, index));
    struct bier_header* header = &p->remaining.header;
    *header = (struct bier_header){set->header[0], set->header[1] | bpf_htonl(p->entropy), set->header[2]};
    p->remaining.ethertype = set->ethertype;

    const __u32 bift = find_bift(s, set->ethertype, header->first);
    if (!bift || ((const struct bier_bift*)at(s, bift))->bsl_code != bsl_code_of(header))
        return count_drop(BIER_DROP_UNKNOWN_BIFT_ID);
    select_table(p, s, bift, ttl_of(header));
#pragma nounroll
    for (__u64 word = 0; word < BIER_MAX_WORDS && word < READ_ONCE(p->words); word++)
        p->remaining.bits[word] = set->bits[word];
    COUNT(imposed);
    replicate(skb, p);
    return 0;
}
LOOP_BODY(impose_all, impose_next)

// The domain counts as one hop for IP, and this is where it is counted.
static __always_inline bool decrement_ttl(struct __sk_buff* skb, const struct packet* p) {
    if (p->ip_ethertype == ETHERTYPE_IPV6) {
        struct ipv6hdr* ip = bytes_at(skb, ETH_HLEN, sizeof *ip);
        if (ip) ip->hop_limit--;
        return ip != NULL;
    }
    struct iphdr* ip = bytes_at(skb, ETH_HLEN, sizeof *ip);
    if (!ip) return false;
    ip->ttl--;
    // RFC 1624 §3, equation 3.
    ip->check = ~fold((__u16)~ip->check + (__u16)~bpf_htons(0x0100));
    return true;
}

// Forwards a complete packet whose flow has been found.
static __always_inline int forward_from_edge(struct __sk_buff* skb, struct packet* p,
                                             const struct bier_state* s) {
    if (p->ip_length > payload_length(skb, p) || !decrement_ttl(skb, p)) {
        count_drop(BIER_DROP_BAD_PAYLOAD);
        return TC_ACT_SHOT;
    }
    p->own_link = p->arrived_on;
    p->entropy = entropy_of_flow(&p->addresses);
    loop(list_size(s, p->flow.impositions), impose_all, skb, p);
    if (p->flow.receivers) loop(list_size(s, p->flow.receivers), deliver_all, skb, p);
    return finish_packet(p);
}

// Whether the packet belongs to a flow and has hops left. IGMP and MLD reports go to their group with a TTL
// of 1.
static __always_inline bool is_forwardable(struct __sk_buff* skb, struct packet* p) {
    if (!read_multicast(skb, p, ETH_HLEN, skb->protocol) || !find_flow(p)) return false;
    if (p->ip_ttl > 1 || p->flow.is_overlay) return true;
    if (p->ip_protocol != IPPROTO_IGMP && p->ip_protocol != IPPROTO_HOPOPTS)
        count_drop(BIER_DROP_IP_TTL_EXPIRED);
    return false;
}

static __always_inline int match_interface(struct __sk_buff* skb, struct packet* p, __u32 index) {
    const struct bier_state* s = element(&state, 0);
    p->leads_to_source = s && list_item(s, p->source_interfaces, index) == skb->ifindex;
    return p->leads_to_source;
}
LOOP_BODY(match_any_interface, match_interface)

static __always_inline bool comes_from_its_source(struct __sk_buff* skb, struct packet* p,
                                                  const struct bier_state* s) {
    const struct bier_source_key key = {.prefix_length = 8 * (sizeof key - sizeof key.prefix_length),
                                        .is_ipv6 = p->ip_ethertype == ETHERTYPE_IPV6,
                                        .address = p->addresses.source};
    const struct bier_source* source = bpf_map_lookup_elem(&sources, &key);
    p->source_interfaces = source ? source->interfaces : 0;
    p->leads_to_source = false;
    loop(list_size(s, p->source_interfaces), match_any_interface, skb, p);
    if (p->leads_to_source) return true;
    count_drop(BIER_DROP_WRONG_INTERFACE);
    return false;
}

// What we do not forward goes on to the kernel.
static __always_inline int edge_receive(struct __sk_buff* skb) {
    if (skb->pkt_type != PACKET_MULTICAST || skb->vlan_present || !is_ip(skb->protocol)) return TC_ACT_UNSPEC;
    if (skb->mark == MARK_DELIVERED) {
        skb->mark = 0;
        return TC_ACT_UNSPEC;
    }
    const struct bier_state* s = element(&state, 0);
    struct packet* p = begin_packet(skb, skb->ifindex, 0);
    if (!s || !p || !is_forwardable(skb, p)) return TC_ACT_UNSPEC;
    if (p->flow.is_overlay) {
        count_drop(BIER_DROP_OVERLAY_FROM_OUTSIDE);
        return TC_ACT_SHOT;
    }
    if (!comes_from_its_source(skb, p, s) || !is_forwarder(p, skb->ifindex)) return TC_ACT_UNSPEC;
    if (is_unfinished(skb)) return send_to_finisher(skb, s, MARK_FROM_EDGE);
    return forward_from_edge(skb, p, s);
}

// What a program on this router sends out of an edge interface is forwarded as if it had come in there. Our
// own copies pass by here too, while `packets` is in use, and are told by the interface that they arrived on.
static __always_inline int edge_send(struct __sk_buff* skb) {
    if (skb->ingress_ifindex || skb->vlan_present || !is_ip(skb->protocol)) return TC_ACT_UNSPEC;
    const __u8* destination = bytes_at(skb, 0, 1);
    if (!destination || !(*destination & 1)) return TC_ACT_UNSPEC;
    const struct bier_state* s = element(&state, 0);
    // The kernel may send, say, an ICMP error in the middle of our forwarding, so this has a `packet` of its
    // own.
    struct packet* p = element(&packets, 1);
    if (!s || !p || !is_forwardable(skb, p) || p->flow.is_overlay || !is_forwarder(p, skb->ifindex))
        return TC_ACT_UNSPEC;
    const __u32 mark = skb->mark;
    skb->mark = MARK_FROM_PROGRAM | (skb->ifindex & MARK_IFINDEX);
    if (bpf_clone_redirect(skb, READ_ONCE(s->control.finisher_ifindex), 0))
        count_drop(BIER_DROP_UNFINISHED_OFFLOAD);
    skb->mark = mark;
    return TC_ACT_UNSPEC;
}

static __always_inline int edge_receive_finished(struct __sk_buff* skb, __u32 arrived_on, bool from_program) {
    const struct bier_state* s = element(&state, 0);
    struct packet* p = begin_packet(skb, arrived_on, 0);
    if (!s || !p || !is_forwardable(skb, p)) return TC_ACT_SHOT;
    p->is_from_program = from_program;
    return forward_from_edge(skb, p, s);
}
