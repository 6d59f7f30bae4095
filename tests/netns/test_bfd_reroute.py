"""Fast reroute when BFD fails on a link that keeps its carrier.

source - west - switch - east - sink
           `--- detour ---'
"""

import pytest

from harness import Bierd, Stream, wait_for
from static_pair import build_pair

NEVER = 60_000  # Milliseconds that outlast a test.


def router_file(number):
    link = {"network": "point-to-point", "hello-interval": 1, "dead-interval": 60}
    interfaces = {"eth1": {**link, "bfd": {"interval": 100, "multiplier": 8}}, "eth2": link}
    if number == 3:
        interfaces["eth1"] = link
    return {
        "router-id": f"10.0.0.{number}",
        "sub-domains": [{"id": 0, "bfr-prefix": f"10.0.0.{number}", "bfr-id": number, "underlay": "ospfv2"}],
        "ospfv2": {"interfaces": interfaces},
        "edge": {"interfaces": [] if number == 3 else ["eth0"]},
    }


class Triangle:
    def __init__(self, network):
        pair = build_pair(network, mtu=None)
        self.source, self.sink = pair.source, pair.sink
        detour = network.add("detour", "10.0.0.3/32")
        self.switch = network.lan((pair.west, "eth1", "10.1.0.1/24"), (pair.east, "eth1", "10.1.0.2/24"))
        for number, node in enumerate((pair.west, pair.east), 1):
            network.connect(
                (node, "eth2", f"10.1.{number}.1/24"), (detour, f"eth{number}", f"10.1.{number}.3/24")
            )
        self.west, self.east, _ = (
            Bierd(node, router_file(number), wait=False)
            for number, node in enumerate((pair.west, pair.east, detour), 1)
        )
        wait_for(lambda: self.sessions(self.west) == self.sessions(self.east) == [("up", 800)], "BFD")
        wait_for(lambda: self.uses_direct_link() and self.hop()["backup"], "a backup")

    @staticmethod
    def sessions(router):
        return [(session["state"], session["detection-ms"]) for session in router.show("bfd")["sessions"]]

    def hop(self):
        hops = self.west.next_hops().get(2)
        assert hops, "west has no path to east"
        return hops[0]

    def uses_direct_link(self):
        hop = self.hop()
        return hop["interface"] == "eth1" and not hop["down"]


@pytest.fixture
def triangle(network):
    return Triangle(network)


def test_a_bfd_failure_switches_to_the_backup_before_spf(triangle):
    west = triangle.west
    config = router_file(1) | {"dataplane": {"repair-time": NEVER}}
    config["ospfv2"]["spf-delay"] = dict.fromkeys(("initial", "short", "long"), NEVER)
    with Stream(triangle.source, [triangle.sink]) as stream:
        west.reload(config)
        triangle.switch.ip("link set port0 nomaster")
        wait_for(lambda: triangle.hop()["down"], "the switch to the backup", 10)
        assert stream.report().lost
        stream.wait_sent(50)
        assert stream.stop().exact
    assert "its BFD session has failed" in west.log()
    assert west.node.routes()["10.0.0.2"] == {("10.1.0.2", "eth1")}, "SPF has run"


def test_a_gateway_is_used_again_although_its_bfd_session_never_returns(triangle):
    west = triangle.west
    west.reload(router_file(1) | {"dataplane": {"repair-time": 100}})
    silence = "table inet cut { chain out { type filter hook output priority 0; udp dport 3784 drop; }; }"
    triangle.east.node.run("nft", "-f", "-", input=silence)
    wait_for(lambda: "its BFD session has failed" in west.log(), "the failure")
    wait_for(lambda: len(west.neighbors_up()) == 2, "the adjacency to form again")
    wait_for(triangle.uses_direct_link, timeout=10)
    assert [state for state, _ in triangle.sessions(west)] == ["down"]
