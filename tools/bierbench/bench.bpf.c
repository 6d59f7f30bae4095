// SPDX-License-Identifier: MIT OR GPL-2.0-only
// The yardsticks, which read and rewrite nothing, and the sinks behind every design.
#include <linux/bpf.h>
#include <linux/pkt_cls.h>

#include <bpf/bpf_helpers.h>

char program_license[] SEC("license") = "Dual MIT/GPL";

__u32 redirect_to;
__u32 clones;   // To the ports that follow redirect_to.
__u32 pass_up;  // Sinks let frames through, for their bytes to be checked.
__u64 sunk;     // All sinks run on the router's one CPU.

struct {
    __uint(type, BPF_MAP_TYPE_DEVMAP);
    __uint(max_entries, 16);
    __type(key, __u32);
    __type(value, __u32);
} ports SEC(".maps");

SEC("xdp")
int bare_redirect(struct xdp_md* ctx __attribute__((unused))) {
    return (int)bpf_redirect(redirect_to, 0);
}

SEC("xdp")
int bare_broadcast(struct xdp_md* ctx __attribute__((unused))) {
    return (int)bpf_redirect_map(&ports, 0, BPF_F_BROADCAST);
}

SEC("tc")
int bare_clone(struct __sk_buff* skb) {
    for (__u32 port = 1; port < 16 && port <= clones; port++) bpf_clone_redirect(skb, redirect_to + port, 0);
    return (int)bpf_redirect(redirect_to, 0);
}

SEC("xdp")
int xdp_sink(struct xdp_md* ctx __attribute__((unused))) {
    sunk++;
    return pass_up ? XDP_PASS : XDP_DROP;
}

SEC("tc")
int tc_sink(struct __sk_buff* skb __attribute__((unused))) {
    sunk++;
    return TC_ACT_SHOT;
}
