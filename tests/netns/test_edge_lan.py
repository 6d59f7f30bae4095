"""Two routers on the source's LAN and two on the receiver's, and a router behind a snooping switch."""

import pytest

from harness import Bierd, Stream, deliver, wait_for

PAIRS = {"source": ("a1", "a2"), "receiver": ("b1", "b2")}


@pytest.fixture(scope="module")
def lab(make_module_lab):
    routers = {name: {"bfr-id": n} for n, name in enumerate(("a1", "a2", "b1", "b2"), 1)}
    nodes = routers | {"core": {}} | {name: {"kind": "host"} for name in ("camera", "monitor", "screen")}
    links = [["camera", "monitor", "a1", "a2"], ["screen", "b1", "b2"], *([name, "core"] for name in routers)]
    return make_module_lab({"underlay": "ospfv3", "nodes": nodes, "links": links})


def edge_rows(router, interface):
    """One for each family, IPv4 first."""
    row = next(row for row in router.show("interfaces")["interfaces"] if row["name"] == interface)
    return [details for details in row["protocols"] if details["protocol"] == "edge"]


def edge_state(router):
    return edge_rows(router, "eth0")[0]["state"]


def forwarder_and_standby(lab, side):
    def elected():
        by_state = {edge_state(lab[name]): lab[name] for name in PAIRS[side]}
        return by_state.keys() == {"forwarder", "standby"} and (by_state["forwarder"], by_state["standby"])

    return wait_for(elected)


@pytest.mark.parametrize("family", [4, 6])
def test_two_routers_on_a_lan_cause_no_duplicate(lab, family):
    assert deliver(lab["camera"], [lab["screen"], lab["monitor"]], family=family).exact


def test_programs_on_either_router_cause_no_duplicate(lab):
    receivers = [lab["screen"], (lab["b1"], "eth0"), (lab["b2"], "eth0")]
    for sender in PAIRS["source"]:
        assert deliver((lab[sender], "eth0"), receivers).exact


@pytest.mark.parametrize("side", PAIRS)
@pytest.mark.parametrize("end", ["stop", "kill"])
def test_the_standby_takes_over_without_a_duplicate(lab, side, end):
    forwarder, standby = forwarder_and_standby(lab, side)
    with Stream(lab["camera"], [lab["screen"]]) as stream:
        forwarder.daemon(end)
        wait_for(lambda: edge_state(standby) == "forwarder", "the takeover", timeout=10)
        stream.wait_sent(100)
        assert not stream.report().duplicated
        stream.wait_flowing()
        forwarder.daemon("start")
        lab.wait()
        assert stream.stop().exact
    assert forwarder_and_standby(lab, side) == (standby, forwarder)


@pytest.mark.parametrize("side", PAIRS)
def test_the_forwarder_keeps_its_role_across_a_restart(lab, side):
    forwarder, standby = forwarder_and_standby(lab, side)
    with Stream(lab["camera"], [lab["screen"]]) as stream:
        forwarder.daemon("restart")
        forwarder.wait_ready()
        stream.wait_sent(100)
        assert stream.stop().exact
    assert forwarder_and_standby(lab, side) == (forwarder, standby)


def test_the_standby_takes_over_when_the_forwarder_loses_its_uplink(lab):
    forwarder, standby = forwarder_and_standby(lab, "receiver")
    with Stream(lab["camera"], [lab["screen"]]) as stream:
        lab.link(forwarder, "core", "down")
        wait_for(lambda: edge_state(standby) == "forwarder", "the takeover", timeout=10)
        stream.wait_flowing()
        lab.link(forwarder, "core", "up")
        lab.wait()
        assert stream.stop().exact


@pytest.mark.parametrize("family", [4, 6])
def test_a_snooping_switch_that_queries_does_not_stop_the_router(network, family):
    camera, screen = (network.add(name, forwarding=False) for name in ("camera", "screen"))
    routers = [network.add(name) for name in ("r1", "r2")]
    network.lan(
        (camera, "eth0", "10.1.0.9/24", "fd00:1::9/64"),
        *((router, "eth0", f"10.1.0.{n}/24", f"fd00:1::{n}/64") for n, router in enumerate(routers, 2)),
    )
    switch = network.lan(
        (screen, "eth0", "10.2.0.9/24", "fd00:2::9/64"),
        *((router, "eth1", f"10.2.0.{n}/24", f"fd00:2::{n}/64") for n, router in enumerate(routers, 2)),
    )
    switch.sysctl("ipv6/conf/lan/addr_gen_mode", 1)
    switch.sysctl("ipv6/conf/lan/disable_ipv6", 0)
    switch.ip(
        "address add 10.2.0.1/24 dev lan",
        "address add fe80::1/64 dev lan nodad",
        "link set lan type bridge mcast_igmp_version 3 mcast_mld_version 2 mcast_query_use_ifaddr 1"
        " mcast_query_interval 100 mcast_startup_query_interval 100 mcast_query_response_interval 50",
        "link set lan type bridge mcast_snooping 1 mcast_querier 1",
    )
    edge = {"interfaces": ["eth0", "eth1"]}
    daemons = [
        Bierd(router, {"router-id": f"10.0.0.{n}", "edge": edge}) for n, router in enumerate(routers, 1)
    ]

    def switch_is_querier():
        queriers = {row["querier"] for daemon in daemons for row in edge_rows(daemon, "eth1")}
        return queriers == {"10.2.0.1", "fe80::1"}

    wait_for(switch_is_querier)
    assert deliver(camera, [screen], family=family).exact
