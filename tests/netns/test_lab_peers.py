"""Labs of FRR and BIRD alone, and the harness's own instruments. No bierd runs here."""

import pytest

from harness import Bird, Capture, Frr, Stream, deliver, wait_for


@pytest.mark.parametrize(
    ("underlay", "family"),
    [("isis", "ipv6"), ("bgp", "ipv4"), ("bgp", "ipv6")],
)
def test_routers_without_bier_find_each_other(make_lab, underlay, family):
    other = "frr" if underlay == "isis" else "bird"
    lab = make_lab(
        {
            "underlay": underlay,
            "family": family,
            "nodes": {"a": {"kind": "frr"}, "b": {"kind": other}, "c": {"kind": "frr"}},
            "links": [["a", "b"], ["b", "c"]],
        }
    )
    assert lab["c"].loopback in lab["a"].routes(int(family[-1]))
    assert lab["b"].loopback in lab["c"].routes(int(family[-1]))


@pytest.mark.parametrize("family", [4, 6])
def test_streams_report_loss_duplicates_and_strays(network, family):
    sender, near, cut_off, twice, idle = (network.add(name) for name in ("s", "near", "cut", "twice", "idle"))
    hosts = (sender, near, cut_off, twice, idle)
    switch = network.lan(*((h, "eth0", f"10.1.0.{n}/24", f"fd00::{n}/64") for n, h in enumerate(hosts, 1)))
    assert deliver(sender, [near, cut_off, twice], family=family).exact

    switch.ip("link set port2 down")
    mirror = (
        "table netdev copy { chain out { type filter hook ingress device port0 priority 0; dup to port3; }; }"
    )
    switch.run("nft", "-f", "-", input=mirror)
    with Stream(sender, [near, cut_off, twice], family=family, bystanders=[idle], wait=False) as stream:
        stream.wait_sent(20)
        report = stream.stop()
    assert report.lost == {"cut": report.sent}
    assert report.duplicated == {"twice": report.sent}
    assert report.stray == {"idle": report.sent}


def test_frr_and_bird_run_on_a_network_built_by_hand(network):
    a, b = network.add("a"), network.add("b")
    network.connect((a, "eth0", "10.1.0.1/24"), (b, "eth0", "10.1.0.2/24"))
    with Capture(a, "eth0") as capture:
        frr = Frr(
            a,
            ospfd="interface eth0\n ip ospf area 0\n ip ospf network point-to-point\n"
            " ip ospf hello-interval 1\n ip ospf dead-interval 4\nrouter ospf\n ospf router-id 10.0.0.1",
        )
        bird = Bird(
            b,
            "router id 10.0.0.2; protocol device {}"
            'protocol ospf v2 { area 0 { interface "eth0" { type ptp; hello 1; dead 4; }; }; }',
        )
        wait_for(lambda: "Full" in bird.birdc("show ospf neighbors"), "BIRD's adjacency")
    assert "10.0.0.2" in frr.json("show ip ospf neighbor")["neighbors"]
    assert {row["ospf.srcrouter"] for row in capture.fields("ospf.hello", "ospf.srcrouter")} == {
        "10.0.0.1",
        "10.0.0.2",
    }
