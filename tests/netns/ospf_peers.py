"""bierd beside FRR or BIRD: what test_ospf_frr.py and test_ospf_bird_*.py share.

    far --- a --- us --- stub     area 0, and on the right the stub area 2
     |            | |
     d ---+-------+ |             a LAN in area 0, whose DR we are
          b         |             a border router, as we are
     c ---+---------+             a LAN in area 1, whose DR we are not

`us` and `far` are bierd, and the rest are all FRR or all BIRD. Our links in area 0 are authenticated, and c
has external routes.
"""

import contextlib
import ipaddress
import re
import signal
import time
from dataclasses import dataclass

import pytest

from harness import Bierd, Bird, Capture, Frr, Network, run, wait_for

DEAD_INTERVAL = 3
SECRET = "open-sesame"
NUMBERS = {"us": 1, "a": 2, "b": 3, "c": 4, "stub": 5, "far": 6, "d": 7}
STUB_AREA = 2
TSHARK_ERROR = "8388608"


@dataclass
class Wire:
    members: tuple
    area: int
    authenticated: bool = False
    dr: str | None = None


WIRES = {
    "eth1": Wire(("us", "a"), 0, authenticated=True),
    "eth2": Wire(("us", "b", "d"), 0, authenticated=True, dr="us"),
    "eth3": Wire(("us", "b", "c"), 1, dr="c"),
    "eth4": Wire(("us", "stub"), STUB_AREA),
    "eth5": Wire(("a", "far"), 0),
    "eth6": Wire(("d", "far"), 0),
}


def wires_of(name):
    return {interface: wire for interface, wire in WIRES.items() if name in wire.members}


def home_area(name):
    return min(wire.area for wire in wires_of(name).values())


def priority(name, wire):
    if name == wire.dr:
        return 100
    return 0 if name == "us" else 1


def frr_swaps_protocol_id():
    """Its OSPFv3 trailer was put right in August 2023, between releases 9.0 and 9.1."""
    release = re.search(r"version (\d+)\.(\d+)", run("/usr/lib/frr/ospf6d", "--version").stdout)
    return tuple(map(int, release.groups())) < (9, 1)


class Domain:
    def __init__(self, network, kind, version, family):
        self.network, self.kind, self.version, self.family = network, kind, version, family
        self.externals = (
            ["198.51.100.0/24", "203.0.113.0/24"] if family == 4 else ["2001:db8:e1::/48", "2001:db8:e2::/48"]
        )
        # FRR 8.4 has only MD5 for OSPFv2.
        self.md5 = (kind, version) == ("frr", 2)
        for name in NUMBERS:
            network.add(name, self.loopback(name))
        for number, (interface, wire) in enumerate(WIRES.items(), 1):
            ends = [(network[name], interface, self.address(number, NUMBERS[name])) for name in wire.members]
            (network.lan if wire.dr else network.connect)(*ends)
        self.captures = [Capture(network["us"], interface) for interface in ("eth2", "eth3")]
        self.far = Bierd(network["far"], self.bierd_config("far"), wait=False)
        # Ahead of the peers, since a latecomer does not become DR.
        self.us = Bierd(network["us"], self.bierd_config("us"))
        self.peers = {name: self.start_peer(name) for name in ("stub", "a", "b", "c", "d")}

    def loopback(self, name):
        return f"10.0.0.{NUMBERS[name]}" if self.family == 4 else f"fd00::{NUMBERS[name]}"

    def address(self, wire, host):
        return f"10.1.{wire}.{host}/24" if self.family == 4 else f"fd00:{wire}::{host}/64"

    def bierd_config(self, name):
        interfaces = {"lo": {"passive": True}}
        for interface, wire in wires_of(name).items():
            interfaces[interface] = {
                "area": wire.area,
                "network": "broadcast" if wire.dr else "point-to-point",
                "priority": priority(name, wire),
                "hello-interval": 1,
                "dead-interval": DEAD_INTERVAL,
                "retransmit-interval": 1,
            }
            if wire.authenticated:
                key = {"id": 7, "algorithm": "md5" if self.md5 else "hmac-sha-256", "secret": SECRET}
                interfaces[interface]["authentication"] = {"keys": [key]}
                if (self.kind, self.version) == ("frr", 3) and frr_swaps_protocol_id():
                    interfaces[interface]["authentication"]["swapped-protocol-id"] = True
        section = {"interfaces": interfaces}
        if name == "us":
            section["areas"] = [{"id": STUB_AREA, "type": "stub"}]
        if self.version == 3:
            section["address-family"] = f"ipv{self.family}"
        underlay = f"ospfv{self.version}"
        sub_domain = {
            "id": 0,
            "bfr-prefix": self.loopback(name),
            "bfr-id": NUMBERS[name],
            "underlay": underlay,
        }
        return {
            "router-id": f"10.0.0.{NUMBERS[name]}",
            "dataplane": {"mode": "tc"},  # The peers' veths take no XDP frames.
            "sub-domains": [sub_domain],
            underlay: section,
        }

    def start_peer(self, name):
        if self.kind == "bird":
            return Bird(self.network[name], self.bird_config(name))
        if name == "c":
            self.network[name].ip(*(f"route add {prefix} dev lo" for prefix in self.externals))
        return Frr(self.network[name], **{self.frr_daemon: self.frr_config(name)})

    @property
    def frr_daemon(self):
        return "ospfd" if self.version == 2 else "ospf6d"

    def frr_config(self, name):
        ospf = "ip ospf" if self.version == 2 else "ipv6 ospf6"
        lines = ["interface lo", f"{ospf} area {home_area(name)}", "exit"]
        for interface, wire in wires_of(name).items():
            settings = [
                f"area {wire.area}",
                "cost 10",
                "hello-interval 1",
                f"dead-interval {DEAD_INTERVAL}",
                "retransmit-interval 1",
                f"priority {priority(name, wire)}" if wire.dr else "network point-to-point",
            ]
            if wire.authenticated and self.md5:
                settings += ["authentication message-digest", f"message-digest-key 7 md5 {SECRET}"]
            elif wire.authenticated:
                settings += [f"authentication key-id 7 hash-algo hmac-sha-256 key {SECRET}"]
            lines += [f"interface {interface}", *(f"{ospf} {setting}" for setting in settings), "exit"]
        if self.version == 2:
            lines += ["router ospf", f"ospf router-id 10.0.0.{NUMBERS[name]}", "capability opaque"]
            lines += ["timers throttle lsa all 0"]
        else:
            lines += ["router ospf6", f"ospf6 router-id 10.0.0.{NUMBERS[name]}"]
        lines += ["graceful-restart", "graceful-restart helper enable", "timers throttle spf 0 50 200"]
        if any(wire.area == STUB_AREA for wire in wires_of(name).values()):
            lines += [f"area {STUB_AREA} stub"]
        if name == "c":
            lines += ["redistribute kernel"]
        return "\n".join([*lines, "exit"])

    def bird_config(self, name):
        areas = {home_area(name): [f"stubnet {ipaddress.ip_network(self.loopback(name))};"]}
        for interface, wire in wires_of(name).items():
            kind = f"broadcast; priority {priority(name, wire)}" if wire.dr else "ptp"
            timers = f"hello 1; dead {DEAD_INTERVAL}; wait {DEAD_INTERVAL}; retransmit 2;"
            key = f'authentication cryptographic; password "{SECRET}" {{ id 7; algorithm hmac sha256; }};'
            areas.setdefault(wire.area, []).append(
                f'interface "{interface}" {{ type {kind}; {timers} {key if wire.authenticated else ""} }};'
            )
        areas.get(STUB_AREA, []).insert(0, "stub;")
        first, second = self.externals
        statics = f"route {first} blackhole {{ ospf_metric1 = 5; }}; route {second} blackhole;"
        channel = f"ipv{self.family}"
        return f"""
            router id 10.0.0.{NUMBERS[name]};
            protocol device {{}}
            protocol kernel {{ {channel} {{ export all; }}; merge paths; graceful restart; }}
            protocol static {{ {channel}; {statics if name == "c" else ""} }}
            protocol ospf v{self.version} {{
                graceful restart on;
                {channel} {{ export {"where source = RTS_STATIC" if name == "c" else "none"}; }};
                {" ".join(f"area {area} {{ {' '.join(lines)} }};" for area, lines in areas.items())}
            }}"""

    def routes(self, name):
        """The routes through a gateway in that node's kernel."""
        table = self.network[name].routes(self.family)
        learnt = {prefix: {hop for hop in hops if hop[0]} for prefix, hops in table.items()}
        return {prefix: hops for prefix, hops in learnt.items() if hops}

    def converged(self):
        neighbors = self.us.show("neighbors")["neighbors"]
        assert [(n["protocol-state"], n["restarting"], n["unacknowledged"]) for n in neighbors] == [
            ("Full", False, 0)
        ] * 6
        for name in NUMBERS:
            wanted = {self.loopback(other) for other in NUMBERS if other != name}
            wanted.update({"stub": ["default"], "c": []}.get(name, self.externals))
            assert wanted <= set(self.routes(name)), f"{name} lacks routes"
        assert len(self.routes("us")[self.loopback("far")]) == 2
        assert len(self.routes("far")[self.loopback("stub")]) == 2
        return True

    def settle(self, seconds=1.3):
        """Until no LSA has changed for that long, which by default exceeds the peers' MinLSArrival."""
        seen = {}

        def quiet():
            state = str([(lsa["id"], lsa["sequence"]) for lsa in self.us.show("database")["database"]])
            return self.converged() and time.monotonic() - seen.setdefault(state, time.monotonic()) > seconds

        wait_for(quiet, timeout=60, interval=0.3)

    @contextlib.contextmanager
    def undisturbed(self, *names):
        """Fails if the kernel routes of these nodes change at any moment."""
        nodes = [self.network[name] for name in names]
        monitors = [node.start("ip", f"-{self.family}", "monitor", "route", log="monitor") for node in nodes]
        yield
        for node, monitor in zip(nodes, monitors, strict=True):
            monitor.kill()
            monitor.wait()
            changes = node.logs["monitor"].read_text()
            assert "Deleted" not in changes, f"{node} lost routes"


class PeerChecks:
    """A subclass names the peers' kind, the version and the family as `flavour`. The last check ends `us`."""

    @pytest.fixture(scope="class")
    def domain(self):
        with contextlib.closing(Network()) as network:
            made = Domain(network, *self.flavour)
            try:
                made.settle()
            finally:
                for capture in made.captures:
                    capture.stop()
                print(made.us.log())
            yield made

    @pytest.fixture(scope="class")
    def calm(self, domain):
        """BIRD holds an LSA back for 5 s and a tick, and one that comes during a restart ends the help."""
        if domain.kind == "bird":
            domain.settle(6.3)

    @pytest.fixture(autouse=True)
    def log_on_failure(self, domain):
        yield
        print(domain.us.log())

    def test_adjacencies_are_full_as_dr_and_not(self, domain):
        neighbors = domain.us.show("neighbors")["neighbors"]
        roles = {(neighbor["interface"], neighbor["id"]): neighbor["role"] for neighbor in neighbors}
        assert "DR" in (roles["eth3", "10.0.0.4"], roles["eth3", "10.0.0.3"])
        assert "DR" not in (roles["eth2", "10.0.0.7"], roles["eth2", "10.0.0.3"])

    def test_bier_is_flooded_through_a_router_without_it(self, domain):
        for router, other in ((domain.us, "far"), (domain.far, "us")):
            (hop, *_) = router.next_hops()[NUMBERS[other]]
            assert hop["bfr-nbr"] == domain.loopback(other)
            assert hop["tunnel"]

    def test_the_doctor_finds_nothing_wrong(self, domain):
        for router in (domain.us, domain.far):
            report = router.bierctl("doctor", check=False)
            assert report.returncode == 0, report.stdout

    def test_tshark_finds_no_malformed_packet(self, domain):
        for capture in domain.captures:
            ours = capture.fields(
                "ospf.srcrouter == 10.0.0.1", "ospf.msg", "_ws.expert.severity", "_ws.malformed"
            )
            assert {"1", "2", "4", "5"} <= {packet["ospf.msg"] for packet in ours}
            assert not [p for p in ours if p["_ws.malformed"] or TSHARK_ERROR in p["_ws.expert.severity"]]

    def test_the_secret_is_in_no_output(self, domain):
        topics = ("status", "interfaces", "neighbors", "database")
        assert all(SECRET not in domain.us.bierctl("show", topic).stdout for topic in topics)
        assert SECRET not in domain.us.log()

    @pytest.mark.parametrize("stop", [signal.SIGUSR1, signal.SIGKILL], ids=["planned", "unplanned"])
    def test_the_peers_help_us_to_restart(self, domain, calm, stop):
        before = domain.routes("us")
        successes = domain.us.log().count("every adjacency is back")
        with domain.undisturbed("us", "a", "c", "stub", "far"):
            domain.us.stop(stop)
            if stop == signal.SIGUSR1:
                time.sleep(DEAD_INTERVAL + 0.3)
            domain.us.start(wait=False)
            wait_for(lambda: domain.us.log().count("every adjacency is back") > successes, "the restart", 15)
            domain.settle()
        assert domain.routes("us") == before

    def test_we_help_a_peer_to_restart(self, domain, calm):
        peer = domain.peers["stub"]
        with domain.undisturbed("us", "far"):
            if domain.kind == "bird":
                peer.birdc("graceful restart")
                peer.process.wait()
            else:
                peer.vtysh(f"graceful-restart prepare {'ip' if domain.version == 2 else 'ipv6'} ospf")
            wait_for(lambda: "helping 10.0.0.5 on eth4 to restart" in domain.us.log(), "help to start")
            if domain.kind == "frr":
                peer.stop(domain.frr_daemon, number=signal.SIGKILL)
            time.sleep(DEAD_INTERVAL + 0.3)
        # Outside the watch, since BIRD 2.0.12 flushes its router-LSA for a moment at the end of a restart.
        peer.start("-R" if domain.kind == "bird" else domain.frr_daemon)
        wait_for(lambda: "its restart is over" in domain.us.log(), "help to end")
        wait_for(domain.converged)

    def test_our_routes_equal_the_peers_in_the_same_position(self, domain):
        ours = domain.routes("us")
        assert domain.us.stop() == 0
        assert not domain.routes("us")
        domain.start_peer("us")

        def same_routes():
            assert domain.routes("us") == ours
            return True

        wait_for(same_routes, timeout=60)
