"""Restarts and reloads on camera - ingress - transit - egress - screen."""

import os
import signal

import pytest

from harness import Stream, deliver, wait_for

ROUTERS = ["ingress", "transit", "egress"]
TOOK_OVER = "took over forwarding"


@pytest.fixture(scope="module")
def lab(make_module_lab):
    nodes = {name: {"bfr-id": number} for number, name in enumerate(ROUTERS, 1)}
    nodes |= {name: {"kind": "host"} for name in ("camera", "screen")}
    links = [["ingress", "transit"], ["transit", "egress"], ["camera", "ingress"], ["screen", "egress"]]
    return make_module_lab({"underlay": "ospfv2", "hello-interval": 2, "nodes": nodes, "links": links})


@pytest.mark.parametrize(
    ("stop", "egress_is_late"),
    [(signal.SIGKILL, False), (signal.SIGUSR1, True)],
    ids=["crash", "late-egress"],
)
def test_an_ingress_and_an_egress_that_restart_at_once_lose_nothing(lab, stop, egress_is_late):
    ends = ingress, egress = lab["ingress"], lab["egress"]
    takeovers = [router.log().count(TOOK_OVER) + 1 for router in ends]
    with Stream(lab["camera"], [lab["screen"]], rate=200) as stream:
        for pid in [router.pid() for router in ends]:
            os.kill(pid, stop)
        wait_for(lambda: not (ingress.pid() or egress.pid()), "both to stop")
        ingress.daemon("start")
        if egress_is_late:
            wait_for(lambda: ingress.next_hops().get(egress.bfr_id), "the ingress's tables")
            stream.wait_sent(400)  # Past the 1.5 s in which BFERs usually answer.
        egress.daemon("start")
        for router in ends:
            router.wait_ready()
        stream.wait_sent(50)
        assert stream.stop().exact
    assert [router.log().count(TOOK_OVER) for router in ends] == takeovers


def test_an_unchanged_or_invalid_file_resets_no_adjacency(lab):
    transit = lab["transit"]

    def adjacency_changes():
        return [lab[name].log().count("ospfv2: neighbour ") for name in ROUTERS]

    config, changes, tables = transit.read_config(), adjacency_changes(), transit.next_hops()
    assert all(changes)
    with Stream(lab["camera"], [lab["screen"]]) as stream:
        transit.reload()
        assert transit.reload({**config, "router-id": "10.9.9.9", "egde": {}}, check=False).returncode == 1
        transit.write_config(config)
        stream.wait_sent(50)
        assert stream.stop().exact
    assert adjacency_changes() == changes
    assert transit.next_hops().keys() == tables.keys()


def test_nothing_is_lost_towards_a_veth_peer_with_neither_xdp_nor_gro(lab):
    transit, egress = lab["transit"], lab["egress"]
    config, peer = egress.read_config(), egress.interface_to("transit")
    egress.reload(config | {"dataplane": {"mode": "tc"}})
    wait_for(lambda: "xdp" not in egress.ip_json("link", "show", peer)[0])
    assert "generic-receive-offload: off" in egress.run("ethtool", "-k", peer).stdout
    report = deliver(lab["camera"], [lab["screen"]])
    paths = {row["name"]: row["path"] for row in transit.show("interfaces")["interfaces"]}
    egress.reload(config)
    assert report.exact
    assert paths[transit.interface_to("egress")] == "tc"


def test_two_sub_domains_with_two_bsls_make_four_tables_and_a_router_without_bier_leaves_them_all(lab):
    def reachable(router):
        return {
            (table["sub-domain"], table["bsl"]): {e["bfr-id"] for e in table["entries"] if e["next-hops"]}
            for table in router.show("bift")["bifts"]
        }

    def wait_for_tables(name, *others):
        expected = {(id_, bsl): {n + 10 * id_ for n in others} for id_ in (0, 1) for bsl in (64, 256)}

        def tables_are_right():
            assert reachable(lab[name]) == expected
            return True

        wait_for(tables_are_right, timeout=10)

    for router in (lab[name] for name in ROUTERS):
        config = router.read_config()
        first = config["sub-domains"][0] | {"encapsulations": [{"bsl": 256}, {"bsl": 64}]}
        router.reload(config | {"sub-domains": [first, first | {"id": 1, "bfr-id": router.bfr_id + 10}]})
    wait_for_tables("ingress", 2, 3)
    wait_for_tables("transit", 1, 3)

    egress = lab["egress"]
    egress.reload({key: egress.read_config()[key] for key in ("router-id", "ospfv2")})
    wait_for_tables("ingress", 2)
    wait_for_tables("transit", 1)
    assert len(lab["transit"].neighbors_up()) == 2
