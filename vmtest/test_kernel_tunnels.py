"""The kernel's own GRE, UDP and MPLS tunnel code takes our tunnel packets apart."""

import socket

import pytest

from harness import Stream, run, wait_for

MPLS, NON_MPLS = 0x8847, 0xAB37
PAYLOAD = 333
BIER_HEADER = 12 + 256 // 8


@pytest.fixture(scope="module", params=["ipv4", "ipv6"])
def lab(request, make_module_lab):
    run("modprobe", "--all", "fou", "fou6")
    nodes = {"a": {"bfr-id": 1}, "b": {"bfr-id": 2}, "linux": {"kind": "bird"}}
    return make_module_lab(
        {
            "underlay": "bgp",
            "family": request.param,
            "nodes": {**nodes, "source": {"kind": "host"}, "sink": {"kind": "host"}},
            "links": [["source", "a"], ["a", "linux"], ["linux", "b"], ["b", "sink"]],
        }
    )


@pytest.mark.parametrize(
    ("encapsulation", "tunnel", "listener", "devices", "ethertype"),
    [
        ("mpls", "udp", "port 6635 ipproto 137", ("ipip mode mplsip", "ip6tnl mode any"), MPLS),
        ("mpls", "gre", None, ("gre", "ip6gre"), MPLS),
        ("non-mpls", "udp", "port 4754 ipproto 47", ("gre", "ip6gre"), NON_MPLS),
    ],
    ids=["mpls-in-udp", "mpls-in-gre", "gre-in-udp"],
)
def test_the_kernel_accepts_our_tunnel_packets(lab, encapsulation, tunnel, listener, devices, ethertype):
    a, b, linux = lab["a"], lab["b"], lab["linux"]
    ipv6 = ":" in a.loopback
    for router in (a, b):
        config = router.read_config()
        config["sub-domains"][0]["encapsulations"][0]["type"] = encapsulation
        config["sub-domains"][0]["tunnel"] = tunnel
        router.reload(config)
    wait_for(lambda: [hop["type"] for hop in a.next_hops().get(2, [])] == [encapsulation], "the new next hop")

    # The router in the middle takes the tunnel's far end for its own. Paused, BIRD does not announce that.
    if listener:
        linux.run("ip", "fou", "add", *listener.split(), *(["-6"] if ipv6 else []))
    with Stream(lab["source"], [lab["sink"]], rate=10, size=PAYLOAD):
        linux.daemon("pause")
        linux.ip(
            f"address add {b.loopback} dev lo",
            f"link add name tunnel up type {devices[ipv6]} local {b.loopback} remote {a.loopback}",
        )
        try:
            with linux.socket(socket.AF_PACKET, socket.SOCK_DGRAM, 0) as tap:
                tap.bind(("tunnel", ethertype))
                tap.settimeout(20)
                packets = [tap.recv(2000) for _ in range(20)]
        finally:
            linux.ip("link delete tunnel", f"address delete {b.loopback}/{128 if ipv6 else 32} dev lo")
            linux.daemon("resume")

    ours = [packet for packet in packets if len(packet) == BIER_HEADER + 20 + 8 + PAYLOAD]
    assert len(ours) >= 10
    for packet in ours:
        assert int.from_bytes(packet[:3], "big") >> 4 == 2000
        assert int.from_bytes(packet[12:BIER_HEADER], "big") == 0b10
