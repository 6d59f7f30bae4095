"""Sessions with FRR and BIRD: TCP MD5, link-local addresses, BFD, and graceful restart in both roles."""

import signal

import pytest

from harness import Bierd, Bird, Frr, wait_for

FRR_CONFIG = """
router bgp 4200000002
 bgp router-id 192.0.2.2
 no bgp ebgp-requires-policy
 no bgp network import-check
 bgp graceful-restart
 bgp graceful-restart preserve-fw-state
 neighbor 10.1.0.1 remote-as 65001
 neighbor 10.1.0.1 password first
 neighbor 10.1.0.1 timers connect 1
 address-family ipv4 unicast
  network 192.0.2.2/32
 address-family ipv6 unicast
  neighbor 10.1.0.1 activate
  network 2001:db8::2/128
"""

BIRD_CONFIG = """
router id 192.0.2.3;
protocol device {}
protocol bfd { interface "*" { interval 100 ms; multiplier 10; }; }
protocol static { ipv4; route 192.0.2.3/32 blackhole; }
protocol static { ipv6; route 2001:db8::3/128 blackhole; }
protocol bgp peer {
    local fe80::3 as 65003;
    neighbor fe80::1%eth0 as 65001;
    password "second";
    bfd graceful;
    graceful restart on;
    connect delay time 1;
    error wait time 1, 2;
    ipv4 { import all; export all; };
    ipv6 { import all; export all; };
}
"""

OUR_CONFIG = """
router-id: 192.0.2.1
sub-domains: [{id: 0, bfr-prefix: 192.0.2.1/32, bfr-id: 1, underlay: bgp}]
bgp:
  as: 65001
  interfaces: [eth1, eth2]
  neighbors:
    - {address: 10.1.0.2, as: 4200000002, secret: first}
    - {address: "fe80::3", interface: eth2, as: 65003, secret: second, bfd: {interval: 100, multiplier: 10}}
"""


class Chain:
    """FRR - bierd - BIRD"""

    def __init__(self, network):
        ours, left, right = network.add("bierd", "192.0.2.1/32"), network.add("frr"), network.add("bird")
        network.connect(
            (ours, "eth1", "10.1.0.1/24", "fd00:1::1/64"), (left, "eth0", "10.1.0.2/24", "fd00:1::2/64")
        )
        network.connect(
            (ours, "eth2", "10.2.0.1/24", "fe80::1/64"), (right, "eth0", "10.2.0.3/24", "fe80::3/64")
        )
        self.frr = Frr(left, bgpd=FRR_CONFIG)
        self.bird = Bird(right, BIRD_CONFIG)
        self.bierd = Bierd(ours, OUR_CONFIG)

    def session(self, address):
        return next(row for row in self.bierd.show("neighbors")["neighbors"] if row["id"] == address)

    def has_all_routes(self):
        assert {"192.0.2.2", "192.0.2.3"} <= set(self.bierd.node.routes())
        assert {"2001:db8::2", "2001:db8::3"} <= set(self.bierd.node.routes(6))
        assert {"192.0.2.1", "192.0.2.3"} <= set(self.frr.node.routes())
        assert "2001:db8::3" in self.frr.node.routes(6)
        for prefix in ("192.0.2.1/32", "192.0.2.2/32", "2001:db8::2/128"):
            assert prefix in self.bird.birdc("show route")
        return True

    def is_settled(self):
        rows = self.bierd.neighbors_up()
        assert len(rows) == 2
        assert all(row["routes-sent"] >= 3 and not row["restarting"] for row in rows)
        return self.has_all_routes()


@pytest.fixture(scope="module")
def module_chain(module_network):
    return Chain(module_network)


@pytest.fixture
def chain(module_chain):
    wait_for(module_chain.is_settled)
    return module_chain


def test_routes_pass_between_frr_and_bird(chain):
    assert "BGP.as_path: 65001 4200000002" in chain.bird.birdc("show route 192.0.2.2/32 all")
    assert chain.frr.json("show bgp ipv4 192.0.2.3/32")["paths"][0]["aspath"]["string"] == "65001 65003"
    assert chain.bierd.node.routes()["192.0.2.3"] == {("10.2.0.3", "eth2")}


def test_frr_and_bird_keep_our_routes_while_we_restart(chain):
    chain.bierd.stop(signal.SIGKILL)
    wait_for(lambda: chain.frr.json("show bgp ipv4 192.0.2.1/32")["paths"][0].get("stale"), "a stale route")
    wait_for(lambda: "graceful restart active" in chain.bird.birdc("show protocols all peer"), "BIRD's help")
    # A BFD failure that came after the new session was up would end that one too.
    wait_for(lambda: " Up " not in chain.bird.birdc("show bfd sessions"), "BIRD's BFD to fail")
    assert chain.has_all_routes()
    chain.bierd.start(wait=False)
    wait_for(lambda: chain.has_all_routes() and len(chain.bierd.neighbors_up()) == 2, "both sessions")
    wait_for(
        lambda: not chain.frr.json("show bgp ipv4 192.0.2.1/32")["paths"][0].get("stale"), "a fresh route"
    )
    assert chain.has_all_routes()


def test_we_keep_the_routes_of_bird_while_it_restarts(chain):
    chain.bird.stop(signal.SIGKILL)
    wait_for(lambda: chain.session("fe80::3%eth2")["restarting"], "the restart to be noticed")
    assert "192.0.2.3" in chain.bierd.node.routes()
    assert "192.0.2.3" in chain.frr.node.routes()
    chain.bird.start("-R")
    wait_for(chain.is_settled)


def test_bfd_ends_a_bgp_session(chain):
    wait_for(lambda: " Up " in chain.bird.birdc("show bfd sessions"), "BFD")
    chain.bird.process.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: "192.0.2.3" not in chain.bierd.node.routes(), "the route to go", timeout=10)
        assert "BFD has failed" in chain.bierd.log()
    finally:
        chain.bird.process.send_signal(signal.SIGCONT)


def test_a_wrong_md5_key_stops_only_its_own_session(chain):
    downs = chain.bierd.log().count("fe80::3%eth2 is down")
    chain.bierd.reload(OUR_CONFIG.replace("first", "wrong"))

    def rejected_segments():
        names, values = chain.bierd.node.run("cat", "/proc/net/netstat").stdout.splitlines()[:2]
        return int(dict(zip(names.split(), values.split(), strict=True))["TCPMD5Failure"])

    wait_for(rejected_segments)
    assert chain.session("10.1.0.2")["state"] != "up"
    assert "10.1.0.2" in chain.bierd.bierctl("doctor", check=False).stdout
    chain.bierd.reload(OUR_CONFIG)
    wait_for(chain.is_settled)
    assert chain.bierd.log().count("fe80::3%eth2 is down") == downs
