"""Real traffic past routers that know no BIER (RFC 8279 §6.9): FRR and BIRD in a row, three BFRs behind."""

import pytest
import yaml

from harness import ROOT, Capture, deliver, wait_for

EGRESS = {"north": "lobby", "east": "studio", "south": "office"}
GOOD, ABSENT = "1", "3"  # tshark's verdicts on a checksum


@pytest.fixture(scope="module", params=["ospfv2", "ospfv3"])
def lab(request, make_module_lab):
    description = yaml.safe_load((ROOT / "config/labs/mixed.yaml").read_text())
    description["underlay"] = request.param
    description["links"].append({"between": ["ingress", "south"], "cost": 100})
    return make_module_lab(description)


def assert_exactly_once(lab):
    lobby, studio, office = (lab[host] for host in EGRESS.values())
    assert deliver(lab["source"], [lobby, studio, office], family=4, size=1472).exact
    assert deliver(lab["source"], [lobby, office], family=6, size=1452, bystanders=[studio]).exact


def tunnel_ends(router):
    return {
        bfr_id: [hop["tunnel"] and hop["tunnel"]["destination"] for hop in hops]
        for bfr_id, hops in router.next_hops().items()
        if hops
    }


def use(lab, encapsulation, tunnel):
    for router in lab.of_kind("bierd"):
        config = router.read_config()
        config["sub-domains"][0]["encapsulations"][0]["type"] = encapsulation
        config["sub-domains"][0]["tunnel"] = tunnel
        router.reload(config)
    for router in lab.of_kind("bierd"):
        wait_for(
            lambda router=router: (
                [hop["type"] for hops in router.next_hops().values() for hop in hops] == [encapsulation] * 3
            ),
            f"{encapsulation} next hops on {router}",
        )
    lab.wait(strict=True)


def test_each_bfr_behind_two_non_bfrs_gets_its_own_tunnel(lab):
    assert tunnel_ends(lab["ingress"]) == {lab[name].bfr_id: [lab[name].loopback] for name in EGRESS}
    assert lab.bierlab("graph").stdout.count("label=tunnel") == 6
    assert_exactly_once(lab)


def test_delivery_is_exactly_once_after_the_link_to_the_non_bfrs_is_cut(lab):
    lab.link("ingress", "frr", "down")
    try:
        lab.wait(strict=True)
        assert tunnel_ends(lab["ingress"]) == {2: [None], 3: [None], 4: [None]}
        assert_exactly_once(lab)
    finally:
        lab.link("ingress", "frr", "up")
        lab.wait(strict=True)


@pytest.mark.parametrize(
    ("encapsulation", "tunnel", "expected"),
    [
        ("mpls", "udp", {"udp.dstport": "6635", "gre.proto": "", "mpls.bottom": "1"}),  # RFC 7510 §3
        ("mpls", "gre", {"udp.dstport": "", "gre.proto": "0x8847", "mpls.bottom": "1"}),  # RFC 4023 §4
        ("non-mpls", "udp", {"udp.dstport": "4754", "gre.proto": "0xab37", "mpls.bottom": ""}),  # RFC 8086 §3
    ],
    ids=["mpls-in-udp", "mpls-in-gre", "gre-in-udp"],
)
def test_tshark_confirms_the_outer_headers(lab, encapsulation, tunnel, expected):
    use(lab, encapsulation, tunnel)
    with Capture(lab["bird"], lab["bird"].interface_to("frr")) as capture:
        assert deliver(lab["source"], [lab[host] for host in EGRESS.values()], size=1001).exact

    ip = "ipv6" if ":" in lab["ingress"].loopback else "ip"
    names = [f"{ip}.dst", "ip.checksum.status", "udp.srcport", "udp.checksum.status", *expected]
    packets = capture.fields(f"{ip}.src == {lab['ingress'].loopback} && frame.len > 1000", *names)
    assert {packet[f"{ip}.dst"] for packet in packets} == {lab[name].loopback for name in EGRESS}
    for packet in packets:
        assert {name: packet[name] for name in expected} == expected
        if ip == "ip":
            assert packet["ip.checksum.status"] == GOOD
        if tunnel == "udp":
            assert int(packet["udp.srcport"]) >= 49152
            assert packet["udp.checksum.status"] in ({GOOD} if ip == "ipv6" else {GOOD, ABSENT})
