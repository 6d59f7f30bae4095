"""The BGP labs of config/labs, with real traffic."""

import pytest
import yaml

from harness import ROOT, Stream, deliver, wait_for

LABS = ROOT / "config/labs"


def ways(router, bfr_id):
    return sorted(
        (hop["bfr-nbr"], hop["tunnel"] and hop["tunnel"]["type"])
        for hop in router.next_hops().get(bfr_id, [])
    )


@pytest.mark.parametrize("non_bfr", ["bird", "frr"])
def test_example_of_rfc_9793_section_6(make_lab, non_bfr):
    description = yaml.safe_load((LABS / "bgp-non-bfr.yaml").read_text())
    description["nodes"]["legacy"]["kind"] = non_bfr
    lab = make_lab(description)
    for bfr_id in (1, 2, 3):
        assert ways(lab["bfr1"], bfr_id) == [(lab["bfr2"].loopback, "mpls-in-udp")]
        assert lab["bfr1"].next_hops()[bfr_id][0]["f-bm"] == [1, 2, 3]
        assert ways(lab["bfr2"], bfr_id) == [(lab[f"bfer{bfr_id}"].loopback, None)]
    screens = [lab[f"screen{number}"] for number in (1, 2, 3)]
    assert deliver(lab["camera"], screens).exact
    assert deliver(screens[0], [lab["camera"], screens[1]], family=6, bystanders=screens[2:]).exact


def test_ibgp_with_a_reflector(make_lab):
    lab = make_lab(LABS / "bgp-reflector.yaml")
    assert ways(lab["north"], 2) == ways(lab["north"], 3) == [(lab["hub"].loopback, None)]
    assert lab["east"].loopback in lab["north"].routes(6)
    assert deliver(lab["camera"], [lab["screen1"], lab["screen2"]]).exact


@pytest.fixture(scope="module")
def fabric(make_module_lab):
    return make_module_lab(LABS / "bgp-leaf-spine.yaml")


def wait_for_both_spines(fabric):
    both = [(fabric["spine1"].loopback, None), (fabric["spine2"].loopback, None)]
    wait_for(lambda: ways(fabric["leaf1"], 2) == ways(fabric["leaf1"], 3) == both, "both spines")


def test_flows_spread_over_both_spines(fabric):
    wait_for_both_spines(fabric)
    assert len(fabric["leaf1"].routes()[fabric["leaf2"].loopback]) == 2
    assert fabric["leaf1"].bierctl("doctor", check=False).stdout.count("BGP") == 0

    def received():
        return [fabric[spine].show("counters")["received"] for spine in ("spine1", "spine2")]

    carriers = set()
    for _ in range(24):
        before = received()
        assert deliver(fabric["host1"], [fabric["host2"], fabric["host3"]], count=60, rate=1000).exact
        carriers |= {index for index, count in enumerate(received()) if count - before[index] >= 60}
        if len(carriers) == 2:
            break
    assert carriers == {0, 1}


def test_a_bgp_restart_loses_no_packet(fabric):
    wait_for_both_spines(fabric)
    with Stream(fabric["host1"], [fabric["host2"], fabric["host3"]]) as stream:
        for name, crash in (("spine1", True), ("spine2", False), ("leaf1", True), ("leaf2", False)):
            if crash:
                fabric[name].daemon("kill")
                stream.wait_sent(50)
            fabric[name].daemon("start" if crash else "restart")
            fabric.wait(strict=True)
            stream.wait_sent(50)
            report = stream.report()
            assert report.exact, (name, report)


def test_a_cut_link_leaves_the_other_spine(fabric):
    for spine, other in (("spine1", "spine2"), ("spine2", "spine1")):
        fabric.link(spine, "leaf2", "down")
        remaining = [(fabric[other].loopback, None)]
        wait_for(lambda remaining=remaining: ways(fabric["leaf1"], 2) == remaining, "one spine")
        assert deliver(fabric["host1"], [fabric["host2"], fabric["host3"]]).exact
        fabric.link(spine, "leaf2", "up")
        wait_for_both_spines(fabric)
