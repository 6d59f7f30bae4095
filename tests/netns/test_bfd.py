"""BFD against FRR's bfdd and BIRD."""

import signal
import socket

import pytest

from harness import Bierd, Bird, Capture, Frr, wait_for

OURS = {4: "10.1.0.1", 6: "fd00:1::1"}
THEIRS = {4: "10.1.0.2", 6: "fd00:1::2"}
# Slow enough for a busy machine, where a test depends on the session staying up.
STEADY = {"interval": 100, "multiplier": 10}


@pytest.fixture
def pair(network):
    ours = network.add("ours", "10.0.0.1/32", "fd00::1/128")
    theirs = network.add("theirs", "10.0.0.2/32", "fd00::2/128")
    network.connect(
        (ours, "eth0", f"{OURS[4]}/24", f"{OURS[6]}/64"),
        (theirs, "eth0", f"{THEIRS[4]}/24", f"{THEIRS[6]}/64"),
    )
    return ours, theirs


def sessions(router):
    return router.show("bfd")["sessions"]


def wait_up(router, count):
    def all_up():
        found = sessions(router)
        return [session["state"] for session in found] == ["up"] * count and found

    return wait_for(all_up)


def static_router(bfd):
    def neighbor(sub_domain, family, prefix):
        encapsulations = [{"type": "mpls", "bsl": 256, "max-si": 0, "first-id": 2000 + sub_domain}]
        place = {"sub-domain": sub_domain, "bfr-prefix": prefix, "interface": "eth0", "via": THEIRS[family]}
        return {**place, "encapsulations": encapsulations, "bfr-ids": [2], "bfd": bfd}

    return {
        "router-id": "10.0.0.1",
        "sub-domains": [
            {"id": number, "bfr-prefix": prefix, "bfr-id": 1, "underlay": "static"}
            for number, prefix in enumerate(("10.0.0.1/32", "fd00::1/128"))
        ],
        "static": {"neighbors": [neighbor(0, 4, "10.0.0.2/32"), neighbor(1, 6, "fd00::2/128")]},
    }


def start_bird(node):
    neighbors = "".join(f'neighbor {address} dev "eth0"; ' for address in OURS.values())
    timers = 'interface "eth0" { interval 10 ms; multiplier 3; };'
    bird = Bird(node, f"router id 10.0.0.2; protocol device {{}} protocol bfd {{ {timers} {neighbors}}}")
    return bird, lambda: bird.birdc("show bfd sessions").count(" Up ")


def start_bfdd(node):
    timers = "  receive-interval 10\n  transmit-interval 10\n"
    peers = "".join(
        f" peer {OURS[family]} local-address {THEIRS[family]} interface eth0\n{timers} exit\n"
        for family in OURS
    )
    frr = Frr(node, bfdd=f"bfd\n{peers}")
    return frr, lambda: sum(peer["status"] == "up" for peer in frr.json("show bfd peers"))


@pytest.mark.parametrize("start_peer", [start_bird, start_bfdd], ids=["bird", "frr"])
def test_sessions_of_both_families_reach_10_ms_and_notice_a_dead_peer(pair, start_peer):
    ours, theirs = pair
    peer, sessions_up_at_peer = start_peer(theirs)
    with Capture(theirs, "eth0") as capture:
        router = Bierd(ours, static_router({"interval": 10, "multiplier": 3}))
        wait_for(
            lambda: (
                [(s["state"], s["transmit-ms"], s["detection-ms"]) for s in sessions(router)]
                == [("up", 10, 30)] * 2
            ),
            "10 ms times 3",
        )
        wait_for(lambda: sessions_up_at_peer() == 2, "the peer's sessions")

    for source, ttl in ((f"ip.src == {OURS[4]}", "ip.ttl"), (f"ipv6.src == {OURS[6]}", "ipv6.hlim")):
        rows = capture.fields(f"bfd && {source} && !icmp && !icmpv6", ttl, "udp.srcport", "udp.dstport")
        [(hops, source_port, port)] = {tuple(map(int, row.values())) for row in rows}
        assert (hops, port) == (255, 3784)
        assert source_port >= 49152

    peer.stop(number=signal.SIGKILL)
    wait_for(lambda: all(s["state"] == "down" and s["failures"] > 0 for s in sessions(router)), "the failure")


@pytest.mark.parametrize("family", [4, 6])
def test_isis_with_frr_ends_the_adjacency_on_a_failure_but_not_on_admin_down(pair, family):
    ours, theirs = pair
    enable = f" {'ip' if family == 4 else 'ipv6'} router isis lab\n"
    frr = Frr(
        theirs,
        bfdd="bfd\n profile steady\n  detect-multiplier 10\n  receive-interval 100\n  transmit-interval 100",
        isisd="router isis lab\n is-type level-2-only\n net 49.0001.0000.0000.0002.00\n"
        f"interface eth0\n{enable} isis network point-to-point\n"
        " isis hello-interval 1\n isis hello-multiplier 100\n isis bfd\n isis bfd profile steady",
    )
    link = {"network": "point-to-point", "bfd": STEADY}
    config = {
        "router-id": "10.0.0.1",
        "sub-domains": [{"id": 0, "bfr-prefix": "10.0.0.1/32", "underlay": "isis"}],
        "isis": {"net": "49.0001.0000.0000.0001.00", "interfaces": {"eth0": link}},
    }
    router = Bierd(ours, config, wait=False)
    wait_up(router, 1)

    frr.vtysh("configure", "bfd", "profile steady", "shutdown")
    wait_for(lambda: sessions(router)[0]["remote-state"] == "admin-down", "AdminDown")
    frr.vtysh("configure", "bfd", "profile steady", "no shutdown")
    assert wait_up(router, 1)[0]["failures"] == 0
    assert "BFD has failed" not in router.log()

    assert router.stop(signal.SIGUSR1) == 0
    router.start(wait=False)
    wait_up(router, 1)
    assert "Adjacency flaps: 1," in frr.vtysh("show isis neighbor detail")

    silence = "table inet cut { chain out { type filter hook output priority 0; udp dport 3784 drop; }; }"
    theirs.run("nft", "-f", "-", input=silence)
    wait_for(lambda: "is down: BFD has failed" in router.log(), "the adjacency to end")


def test_the_port_is_held_only_while_it_is_needed_and_a_taken_port_is_named(pair):
    ours, theirs = pair
    start_bird(theirs)
    router = Bierd(ours, static_router(False))
    with ours.socket(socket.AF_INET, socket.SOCK_DGRAM) as squatter:
        squatter.bind(("", 3784))
        router.reload(static_router(STEADY))
        assert "cannot listen on UDP port 3784" in router.bierctl("doctor", check=False).stdout
    wait_up(router, 2)
    router.reload(static_router(False))
    wait_for(lambda: ":3784" not in ours.run("ss", "-uln").stdout, "the port to be free")
