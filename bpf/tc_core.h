// BIER packets that reach TC: from a link inside the domain, out of a tunnel, or from the agent.
#pragma once

#include "tc_edge.h"

// Hands the packet to the agent, with the header as it arrived.
__noinline int punt(struct __sk_buff* skb, struct packet* p, __u32 kind) {
    const struct bier_state* s = element(&state, 0);
    struct buffers* buffer = element(&buffers, 0);
    if (!s || !p || !buffer) return 0;
    if (!may_send_event(buffer, kind)) return count_drop(BIER_DROP_PUNT_RATE_LIMITED);

    const struct bier_bift* bift = at(s, p->bift);
    buffer->event = (struct bier_event){.ifindex = p->arrived_on,
                                        .kind = kind,
                                        .sub_domain = bift->sub_domain,
                                        .si = bift->si,
                                        .is_mpls = p->remaining.ethertype == ETHERTYPE_MPLS};
    __u64 length = skb->len - ETH_HLEN - p->room + header_size(p);
    OPAQUE(length);
    if (length < sizeof(struct bier_header) || length > BIER_MAX_EVENT_BYTES ||
        !load(skb, false, skb->len - length, buffer->bytes, length) ||
        bpf_ringbuf_output(&events, &buffer->event, sizeof buffer->event + length, 0)) {
        return count_drop(BIER_DROP_PUNT_FAILED);
    }
    COUNT(punted);
    return 0;
}

// Gives the packet back the BitString that it came with, which replication has used up.
static __always_inline bool restore_header(struct __sk_buff* skb, struct packet* p) {
    send_pending(skb, p);
    const __u64 size = header_size(p);
    return !bpf_skb_store_bytes(skb, ETH_HLEN + p->room - size, &p->original.header, size, 0);
}

static __always_inline void punt_as_received(struct __sk_buff* skb, struct packet* p,
                                             enum bier_event_kind kind) {
    if (restore_header(skb, p)) {
        punt(skb, p, kind);
    } else {
        count_drop(BIER_DROP_PUNT_FAILED);
    }
}

static __always_inline void sample_header(enum bier_sample kind, __u32 arrived_on,
                                          const struct bier_header* header, __be16 ethertype) {
    sample_drop(kind, arrived_on, bpf_ntohl(header->first) >> 12, bpf_ntohl(header->third) & 0xffff,
                ethertype == ETHERTYPE_MPLS);
}

// Other labels are the kernel's, even one that looks like BIER.
static __always_inline int pass_other_label(__u32 arrived_on, const struct bier_header* header) {
    if (!has_mpls_marks(header)) return TC_ACT_UNSPEC;
    count_drop(BIER_DROP_UNKNOWN_BIFT_ID);
    // A pseudowire without a control word can begin with the same nibble. Few go on with version 0 and a BSL.
    const __u32 version_and_bsl = bpf_ntohl(header->second) >> 20 & 0xff;
    if (version_and_bsl >= 1 && version_and_bsl <= 7)
        sample_header(BIER_SAMPLE_UNKNOWN_BIFT_ID, arrived_on, header, ETHERTYPE_MPLS);
    return TC_ACT_UNSPEC;
}

// RFC 8296 §4
__noinline int dispose(struct __sk_buff* skb, struct packet* p) {
    const struct bier_state* s = element(&state, 0);
    if (!s || !p) return 0;
    const __u32 proto = proto_of(&p->remaining.header);
    if (proto != BIER_PROTO_IPV4 && proto != BIER_PROTO_IPV6) {
        notify(BIER_EVENT_FAULT, p->arrived_on, BIER_DROP_UNKNOWN_PROTO);
        return count_drop(BIER_DROP_UNKNOWN_PROTO);
    }
    p->ip_protocol = 0;
    if (!read_multicast(skb, p, ETH_HLEN + p->room,
                        proto == BIER_PROTO_IPV4 ? ETHERTYPE_IPV4 : ETHERTYPE_IPV6) ||
        p->ip_length > payload_length(skb, p)) {
        sample_header(p->ip_protocol == IPPROTO_PIM ? BIER_SAMPLE_PIM : BIER_SAMPLE_BAD_PAYLOAD,
                      p->arrived_on, &p->original.header, p->remaining.ethertype);
        return count_drop(BIER_DROP_BAD_PAYLOAD);
    }
    if (!find_flow(p)) return count_drop(BIER_DROP_NO_RECEIVER);
    if (p->flow.is_overlay) {
        punt_as_received(skb, p, BIER_EVENT_OVERLAY);
        return 0;
    }
    const __u32 receivers = list_size(s, p->flow.receivers);
    if (!receivers) return count_drop(BIER_DROP_NO_RECEIVER);
    if (!p->ip_ttl) return count_drop(BIER_DROP_IP_TTL_EXPIRED);
    loop(receivers, deliver_all, skb, p);
    return 0;
}

static __always_inline int drop(enum bier_drop reason) {
    count_drop(reason);
    return TC_ACT_SHOT;
}

static __always_inline void count_expired(const struct packet* p) {
    count_drop(BIER_DROP_TTL_EXPIRED);
    if (proto_of(&p->original.header) != BIER_PROTO_OAM)
        sample_header(BIER_SAMPLE_TTL_EXPIRED, p->arrived_on, &p->original.header, p->remaining.ethertype);
}

static __always_inline bool read_bits(struct __sk_buff* skb, struct packet* p, __u32 offset) {
    const __u64* bits =
        make_linear(skb, offset + p->words * sizeof *bits) ? bytes_at(skb, offset, sizeof *bits) : NULL;
    if (!bits) return false;
    const void* end = END_OF(skb);
    FOR_EACH_WORD(bits, p->words, end, p->original.bits[word] = p->remaining.bits[word] = bits[word])
    return true;
}

// `arrived_on` is zero for a packet from the agent, whose TTL is not decremented.
__noinline int receive_bier(struct __sk_buff* skb, __u32 arrived_on, __u32 offset, __u32 ethertype) {
    const struct bier_state* s = element(&state, 0);
    struct bier_header header = {};
    if (!s) return TC_ACT_UNSPEC;
    const struct bier_header* whole = bytes_at(skb, offset, sizeof header);
    if (whole) header = *whole;
    const __u32 bift_offset = whole || load(skb, false, offset, &header.first, sizeof header.first)
                                  ? find_bift(s, ethertype, header.first)
                                  : 0;
    if (!bift_offset && ethertype == ETHERTYPE_MPLS) return pass_other_label(arrived_on, &header);
    if (arrived_on) capture(skb, false, s, arrived_on, false);
    if (!whole) return drop(BIER_DROP_TRUNCATED);
    if (!bift_offset) {
        sample_header(BIER_SAMPLE_UNKNOWN_BIFT_ID, arrived_on, &header, ethertype);
        return drop(BIER_DROP_UNKNOWN_BIFT_ID);
    }
    const struct bier_bift* bift = at(s, bift_offset);
    if (arrived_on) count_received(bift, skb->len - offset);
    const enum bier_drop fault = check_header(&header, ethertype, bift);
    if (fault != BIER_DROP_COUNT) {
        notify(BIER_EVENT_FAULT, arrived_on, fault);
        return drop(fault);
    }

    struct packet* p = begin_packet(skb, arrived_on, offset - ETH_HLEN);
    if (!p) return TC_ACT_SHOT;
    p->original.header = p->remaining.header = header;
    p->remaining.ethertype = ethertype;
    select_table(p, s, bift_offset, (ttl_of(&header) - (arrived_on ? 1 : 0)) & BIER_TTL);
    if (!read_bits(skb, p, offset + sizeof header)) return drop(BIER_DROP_TRUNCATED);
    if (ttl_of(&header) == 0) {
        count_expired(p);
        return TC_ACT_SHOT;
    }
    p->room += header_size(p);

    replicate(skb, p);
    if (p->has_expired) count_expired(p);
    if (proto_of(&header) == BIER_PROTO_OAM) {
        if (p->is_for_us || p->has_expired) punt_as_received(skb, p, BIER_EVENT_OAM);
    } else if (p->is_for_us) {
        dispose(skb, p);
    }
    return finish_packet(p);
}

__noinline int tc_read_tunnel(struct __sk_buff* skb, struct arrival* arrival) {
    return read_tunnel(skb, false, skb->protocol, arrival);
}

static __always_inline int receive_tunnel(struct __sk_buff* skb, __u32 arrived_on) {
    const struct bier_state* s = element(&state, 0);
    struct arrival arrival = {};
    const enum tunnel_verdict verdict = tc_read_tunnel(skb, &arrival);
    if (!s || verdict == TUNNEL_NOT_OURS) return TC_ACT_UNSPEC;
    if (verdict == TUNNEL_OTHER_LABEL) {
        struct bier_header header = {};
        load(skb, false, arrival.bier_offset, &header, sizeof header);
        return pass_other_label(arrived_on, &header);
    }
    if (verdict == TUNNEL_UNKNOWN_SOURCE) return drop(BIER_DROP_TUNNEL_UNKNOWN_SOURCE);
    if (verdict == TUNNEL_TRUNCATED) return drop(BIER_DROP_TRUNCATED);
    // A socket behind a veth, or GRO, makes packets that only look damaged.
    if ((verdict == TUNNEL_BAD_CHECKSUM || skb->gso_size) && arrived_on == skb->ifindex &&
        is_unfinished(skb)) {
        return send_to_finisher(skb, s, MARK_FROM_CORE);
    }
    if (verdict == TUNNEL_BAD_CHECKSUM) return drop(BIER_DROP_TUNNEL_BAD_CHECKSUM);
    return receive_bier(skb, arrived_on, arrival.bier_offset, arrival.ethertype);
}

// A tagged frame belongs to its VLAN device, which has its own hook.
static __always_inline int core_receive(struct __sk_buff* skb) {
    if (skb->pkt_type != PACKET_HOST || skb->vlan_present) return TC_ACT_UNSPEC;
    if (is_bier(skb->protocol)) return receive_bier(skb, skb->ifindex, ETH_HLEN, skb->protocol);
    return is_ip(skb->protocol) ? receive_tunnel(skb, skb->ifindex) : TC_ACT_UNSPEC;
}

// The far end of the finisher. Nothing from here goes to the kernel.
static __always_inline int finisher_receive(struct __sk_buff* skb) {
    const __u32 from = skb->mark & ~MARK_IFINDEX;
    const __u32 arrived_on = skb->mark & MARK_IFINDEX;
    skb->mark = 0;
    int verdict = TC_ACT_SHOT;
    if (is_bier(skb->protocol)) {
        verdict = receive_bier(skb, 0, ETH_HLEN, skb->protocol);
    } else if (from == MARK_FROM_CORE) {
        verdict = receive_tunnel(skb, arrived_on);
    } else if (from == MARK_FROM_EDGE || from == MARK_FROM_PROGRAM) {
        verdict = edge_receive_finished(skb, arrived_on, from == MARK_FROM_PROGRAM);
    }
    return verdict == TC_ACT_UNSPEC ? TC_ACT_SHOT : verdict;
}
