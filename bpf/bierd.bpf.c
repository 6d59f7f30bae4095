// SPDX-License-Identifier: MIT OR GPL-2.0-only
// The entry points. The agent knows its own attachments by the prefix of these names.
#include "tc_boundary.h"
#include "tc_core.h"
#include "xdp.h"

char program_license[] SEC("license") = "Dual MIT/GPL";

SEC("xdp")
int bierd_xdp(struct xdp_md* ctx) {
    return xdp_receive(ctx);
}

SEC("xdp")
int bierd_xdp_relay(struct xdp_md* ctx) {
    return xdp_relay(ctx);
}

SEC("xdp/devmap")
int bierd_xdp_copy(struct xdp_md* ctx) {
    return xdp_send(ctx);
}

SEC("tc")
int bierd_core(struct __sk_buff* skb) {
    return core_receive(skb);
}

SEC("tc")
int bierd_boundary(struct __sk_buff* skb) {
    return guard_boundary(skb);
}

SEC("tc")
int bierd_edge_in(struct __sk_buff* skb) {
    return edge_receive(skb);
}

SEC("tc")
int bierd_edge_out(struct __sk_buff* skb) {
    return edge_send(skb);
}

SEC("tc")
int bierd_finisher(struct __sk_buff* skb) {
    return finisher_receive(skb);
}
