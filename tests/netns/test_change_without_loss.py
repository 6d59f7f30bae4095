"""Restarts, reloads and failures on a ring, under traffic."""

import pytest

from harness import Stream, wait_for

RING = ["r1", "r2", "r3", "r4", "r5", "r6"]


@pytest.fixture(scope="module")
def lab(make_module_lab):
    nodes = {name: {"bfr-id": number} for number, name in enumerate(RING, 1)}
    nodes |= {name: {"kind": "host"} for name in ("camera", "near", "far")}
    links = [[name, RING[number % len(RING)]] for number, name in enumerate(RING, 1)]
    links += [["camera", "r1"], ["near", "r3"], ["far", "r5"]]
    return make_module_lab({"underlay": "ospfv2", "hello-interval": 2, "nodes": nodes, "links": links})


def labels_of(router):
    return next(bfr["encapsulations"] for bfr in router.show("bfrs")["bfrs"] if bfr["local"])


def test_transit_takes_xdp_and_capture_sees_it(lab, tmp_path):
    transit = lab["r2"]
    if transit.show("interfaces")["interfaces"][0]["path"] != "xdp":
        pytest.skip("this kernel does not tell which ports can send XDP frames")
    with Stream(lab["camera"], [lab["near"]]) as stream:
        before = transit.show("counters")["forwarded"]["xdp"]
        assert "40 packets captured" in transit.bierctl("capture", tmp_path / "file", "--count", 40).stderr
        assert transit.show("counters")["forwarded"]["xdp"] >= before + 20
        assert stream.stop().exact


@pytest.mark.parametrize("end", ["restart", "kill"])
def test_a_restart_loses_nothing_at_ingress_transit_or_egress(lab, end):
    with Stream(lab["camera"], [lab["near"], lab["far"]]) as stream:
        for router in (lab["r1"], lab["r2"], lab["r3"]):
            labels, routes = labels_of(router), router.routes()
            router.daemon(end)
            if end == "kill":
                router.daemon("start")
            router.wait_ready()
            assert (labels_of(router), router.routes()) == (labels, routes)
        stream.wait_sent(100)
        assert stream.stop().exact


def test_routes_that_another_program_deletes_come_back(lab):
    routes = lab["r4"].routes()
    lab["r4"].ip("route flush proto 209")
    wait_for(lambda: lab["r4"].routes() == routes, "the routes to return")


def test_a_bsl_migration_loses_no_packet(lab):
    def everyone_knows(lengths):
        known = [bfr["encapsulations"] for name in RING for bfr in lab[name].show("bfrs")["bfrs"]]
        return all([encapsulation["bsl"] for encapsulation in each] == lengths for each in known)

    with Stream(lab["camera"], [lab["near"], lab["far"]]) as stream:
        for lengths in ([256, 512], [512, 256], [512]):
            for name in RING:
                config = lab[name].read_config()
                config["sub-domains"][0]["encapsulations"] = [{"bsl": bsl} for bsl in lengths]
                lab[name].reload(config)
            wait_for(lambda lengths=lengths: everyone_knows(lengths), f"BSLs {lengths} everywhere")
            stream.wait_sent(20)
        assert stream.stop().exact


def test_the_backup_carries_the_stream_and_the_link_returns_without_loss(lab):
    ingress = lab["r1"]

    def hop_to_near():
        return ingress.next_hops(bsl=labels_of(ingress)[0]["bsl"])[3][0]

    backup = wait_for(lambda: hop_to_near()["backup"], "a backup")
    assert backup["protects"] == "node" and backup["tunnel"]
    primary = hop_to_near()["interface"]
    ingress.reload({**ingress.read_config(), "dataplane": {"repair-time": 60000}})

    with Stream(lab["camera"], [lab["near"], lab["far"]]) as stream:
        lab.link("r1", "r2", "down")
        report = stream.report()
        assert not report.duplicated and "far" not in report.lost
        wait_for(lambda: len(ingress.neighbors_up()) == 1, "OSPF to notice")
        stream.wait_flowing()
        stream.wait_sent(100)
        assert stream.report().exact
        assert hop_to_near()["interface"] == primary and hop_to_near()["down"]

        ingress.reload({**ingress.read_config(), "dataplane": {"repair-time": 0}})
        wait_for(lambda: hop_to_near()["interface"] != primary, "the repair to end")
        lab.link("r1", "r2", "up")
        wait_for(lambda: hop_to_near()["interface"] == primary, "the link to be used again")
        stream.wait_sent(100)
        assert stream.stop().exact
