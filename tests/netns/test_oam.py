"""bierctl ping and trace, through the real data plane."""

import socket
import struct

import pytest

from harness import Bierd, wait_for


@pytest.fixture(scope="module")
def lab(make_module_lab):
    """Two equal paths lead from `first` to `middle`. `far` is behind it, past a router without BIER."""
    nodes = {"first": {"bfr-id": 1}, "left": {}, "right": {}, "middle": {"bfr-id": 2}}
    nodes |= {"legacy": {"kind": "frr"}, "far": {"bfr-id": 3}}
    links = [["first", "left"], ["first", "right"], ["left", "middle"], ["right", "middle"]]
    links += [["middle", "legacy"], ["legacy", "far"]]
    return make_module_lab({"underlay": "ospfv2", "nodes": nodes, "links": links})


def host_prefix(node):
    return f"{node.loopback}/32"


def test_ping_tells_who_answered_and_who_is_missing(lab):
    answer = lab["first"].json("ping", "all")
    assert [reply["bfr-id"] for reply in answer["replies"]] == [2, 3]
    assert all(reply["rtt-ms"] > 0 for reply in answer["replies"])
    assert answer["missing"] == []

    done = lab["first"].bierctl("ping", "1-4,900", check=False)
    assert done.returncode == 1
    assert done.stdout.splitlines()[-1] == "3 of 5 answered; missing: 4, 900"


def test_trace_prints_the_tree_with_its_tunnel(lab):
    hops = lab["first"].json("trace", "all")["hops"]
    assert [hop["parent"] for hop in hops] == [None, 0, 1, 2]
    assert [hop["bfr-ids"] for hop in hops] == [[2, 3], [2, 3], [2, 3], [3]]
    assert [hop["delivered"] for hop in hops] == [None, None, 2, 3]
    assert [hop["tunnel"] for hop in hops] == [None, None, None, "mpls-in-udp"]
    assert hops[3]["interface"] == lab["middle"].interface_to("legacy")
    assert all(hop["answered"] for hop in hops)
    assert "(mpls-in-udp tunnel)" in lab["first"].bierctl("trace", "3").stdout


def test_the_entropy_picks_the_path_that_the_data_plane_takes(lab):
    transits = set()
    for entropy in range(16):
        hops = lab["first"].json("trace", "2", "--entropy", entropy)["hops"]
        assert [hop["answered"] for hop in hops] == [True] * 3
        transits.add(hops[1]["bfr-prefix"])
    assert transits == {host_prefix(lab["left"]), host_prefix(lab["right"])}


def test_trace_names_the_router_behind_a_broken_tunnel(lab):
    block = "table ip broken { chain forward { type filter hook forward priority 0; udp dport 6635 drop; }; }"
    lab["legacy"].run("nft", "-f", "-", input=block)
    answer = lab["first"].json("trace", "2-3,9", check=False)
    lab["legacy"].run("nft", "delete table ip broken")
    assert answer["reached"] == [2]
    assert [(loss["bfr-ids"], loss["bfr-prefix"], loss["reason"]) for loss in answer["losses"]] == [
        ([9], host_prefix(lab["first"]), "no-entry"),
        ([3], host_prefix(lab["far"]), "no-answer"),
    ]


def test_a_flood_of_expired_probes_is_cut_down_before_the_agent(lab):
    first, left = lab["first"], lab["left"]
    interface = first.interface_to("left")
    label = next(hop["bift-id"] for hop in first.next_hops()[2] if hop["interface"] == interface)
    mac = left.ip_json("link", "show", left.interface_to("first"))[0]["address"]
    # RFC 8296 §2, with TTL 1 and bit 2, then an echo request that wants no reply.
    probe = struct.pack("!III", label << 12 | 0x101, 0x50300000, 0x00050001) + (2).to_bytes(32, "big")
    probe += bytes.fromhex("10100000 00000024 20010000").ljust(36, b"\0")
    with first.socket(socket.AF_PACKET, socket.SOCK_DGRAM) as sender:
        for _ in range(30_000):
            sender.sendto(probe, (interface, 0x8847, 0, 0, bytes.fromhex(mac.replace(":", ""))))
    assert left.show("counters")["drops"]["punt-rate-limited"] > 0
    assert len(left.neighbors_up()) == 2
    assert first.json("ping", "all")["missing"] == []


@pytest.mark.parametrize(
    ("node", "arguments", "status", "words"),
    [
        ("left", ["ping", "all"], 1, "no BFR-id"),
        ("first", ["trace", "2", "--sub-domain", "7"], 1, "not in sub-domain 7"),
        ("first", ["ping", "0"], 2, "expected BFR-ids"),
        ("first", ["trace", "5-2"], 2, "expected BFR-ids"),
    ],
)
def test_a_probe_that_cannot_work_says_why(lab, node, arguments, status, words):
    done = lab[node].bierctl(*arguments, check=False)
    assert done.returncode == status
    assert words in done.stderr


def test_trace_finds_a_missing_entry_and_a_loop_without_mpls(network):
    a, b = network.add("a", "fd00::1/128"), network.add("b", "fd00::2/128")
    network.connect((a, "eth0", "fd00:1::1/64"), (b, "eth0", "fd00:1::2/64"))

    def config(own, other, bfr_ids):
        def ranges(number):
            return [{"type": "non-mpls", "bsl": 64, "first-id": 100 * number}]

        sub_domain = {"id": 0, "bfr-prefix": f"fd00::{own}/128", "bfr-id": own, "underlay": "static"}
        neighbor = {"bfr-prefix": f"fd00::{other}/128", "interface": "eth0", "via": f"fd00:1::{other}"}
        neighbor |= {"sub-domain": 0, "encapsulations": ranges(other), "bfr-ids": bfr_ids}
        return {
            "router-id": f"10.0.0.{own}",
            "sub-domains": [sub_domain | {"encapsulations": ranges(own)}],
            "static": {"neighbors": [neighbor]},
        }

    first = Bierd(a, config(1, 2, [2, 5, 6]))
    Bierd(b, config(2, 1, [1, 6]))
    wait_for(lambda: first.json("ping", "2"), "the neighbours to be resolved")
    done = first.bierctl("trace", "all", check=False)
    assert done.returncode == 1
    assert "lost [5] at fd00::2/128: it knows no router with this BFR-id" in done.stdout
    assert "lost [6] at fd00::1/128: the copy has been here before" in done.stdout
