"""IS-IS against FRR's isisd, which has no BIER, and against tshark."""

import json
import re
import socket
import time

import pytest

from harness import ROOT, Bierd, Capture, Stream, deliver, wait_for


def md5(secret):
    return {"keys": [{"algorithm": "hmac-md5", "secret": secret}]}


def frr_node(level, family, interfaces):
    text = f"router isis lab\n is-type {'level-1' if level == 1 else 'level-2-only'}\n"
    text += f" {'area' if level == 1 else 'domain'}-password md5 flooding authenticate snp validate\n"
    text += " topology ipv6-unicast\n" if family == 6 else ""
    text += "".join(f"interface eth{n}\n isis password md5 greeting\n" for n in range(interfaces))
    return {"kind": "frr", "native-config": text}


@pytest.fixture(scope="module", params=[(2, 4), (1, 6)], ids=["level-2-ipv4", "level-1-ipv6-multi-topology"])
def lab(request, make_module_lab):
    """`twin` runs FRR in the very position of `ingress`. The way to `end` leads through FRR."""
    level, family = request.param
    isis = {"level": level, "area-authentication": md5("flooding"), "domain-authentication": md5("flooding")}
    config = {"isis": isis}
    if family == 6:
        config = {"isis": {**isis, "topologies": [2]}, "sub-domains": [{"id": 0, "mt-id": 2}]}
    lab = make_module_lab(
        {
            "underlay": "isis",
            "family": f"ipv{family}",
            "config": config,
            "interface-config": {
                "authentication": md5("greeting"),
                "csnp-interval": 2,
                "hello-multiplier": 20,
            },
            "nodes": {
                "ingress": {"bfr-id": 1},
                "transit": {},
                "far": {"bfr-id": 2},
                "end": {"bfr-id": 3},
                "legacy": frr_node(level, family, 2),
                "twin": frr_node(level, family, 1),
                **{name: {"kind": "host"} for name in ("source", "near", "other")},
            },
            "links": [
                ["ingress", "transit", "legacy", "twin"],
                {"between": ["legacy", "end"], "mtu": 1500},
                ["transit", "far"],
                ["far", "end"],
                ["source", "ingress"],
                ["far", "near"],
                ["end", "other"],
            ],
        }
    )
    lab.family = family
    return lab


def frr_routes(node, family):
    """{prefix: (metric, gateways)} of the IS-IS routes that FRR uses."""
    table = json.loads(
        node.run("vtysh", "-c", f"show {'ip' if family == 4 else 'ipv6'} route isis json").stdout
    )
    return {
        prefix: (route["metric"], {hop["ip"] for hop in route["nexthops"]})
        for prefix, routes in table.items()
        for route in routes
        if route.get("selected")
    }


def routes_agree(lab):
    ours, twin = lab["ingress"], lab["twin"]
    for family in (4, 6):
        theirs = frr_routes(twin, family)
        kernel = {
            dst.split("/")[0]: {gateway for gateway, _ in hops} for dst, hops in ours.routes(family).items()
        }
        shown = {
            route["prefix"]: route for route in ours.show("routes")["routes"] if route["protocol"] == "isis"
        }
        remote = [prefix for prefix in theirs if prefix not in shown or shown[prefix]["type"] != "connected"]
        assert len(remote) == 9  # Four loopbacks, three links and two edges.
        assert {p: (shown.get(p, {}).get("metric"), kernel.get(p.split("/")[0])) for p in remote} == {
            p: theirs[p] for p in remote
        }
        assert max(len(theirs[prefix][1]) for prefix in remote) == 2
    return True


def test_our_routes_equal_those_of_frr_in_the_same_position(lab):
    wait_for(lambda: routes_agree(lab), "equal routes")


def test_traffic_is_tunnelled_through_frr(lab):
    hops = lab["ingress"].next_hops()
    assert [(hop["bfr-nbr"], bool(hop["tunnel"])) for hop in hops[2] + hops[3]] == [
        (lab["transit"].loopback, False),
        (lab["end"].loopback, True),
    ]
    assert deliver(lab["source"], [lab["near"], lab["other"]], family=lab.family).exact
    assert lab["ingress"].json("ping", "2,3")["missing"] == []


@pytest.mark.parametrize("priority", [0, 127], ids=["frr", "bierd"])
def test_either_can_be_the_dis(lab, priority):
    for name in ("ingress", "transit"):
        config = lab[name].read_config()
        config["isis"]["interfaces"]["eth0"]["priority"] = priority
        lab[name].reload(config)

    def frr_is_dis():
        return any(
            "is DIS" in lab[name].run("vtysh", "-c", "show isis interface eth0").stdout
            for name in ("legacy", "twin")
        )

    wait_for(lambda: frr_is_dis() == (priority == 0), "the election")
    lab.wait()
    wait_for(lambda: routes_agree(lab), "equal routes")


def test_tshark_reads_our_bier_info(lab):
    end = lab["end"]
    original = end.read_config()
    changed = end.read_config()
    changed["sub-domains"].append(
        {
            **changed["sub-domains"][0],
            "id": 7,
            "bfr-id": 300,
            "encapsulations": [{"type": "mpls", "bsl": 512, "max-si": 2, "first-id": 70000}],
        }
    )
    names = [f"isis.lsp.bier_{name}" for name in ("alg", "igp_alg", "subdomain", "bfrid")]
    names += [f"isis.lsp.bier.subsub.mplsencap.{name}" for name in ("maxsi", "bslen", "label")]
    with Capture(lab["legacy"], "eth1") as capture:
        end.reload(changed)
        rows = wait_for(lambda: capture.fields("isis.lsp.bier_subdomain == 7", *names), "the LSP")
        end.reload(original)
    assert [rows[0][name].split(",")[-1] for name in names] == ["0", "0", "7", "300", "2", "4", "70000"]
    assert not capture.tshark("-Y", "isis && (_ws.malformed || isis.lsp.checksum.status == 0)")


def flaps(lab):
    details = lab["legacy"].run("vtysh", "-c", "show isis neighbor detail").stdout
    return re.findall(r"Adjacency flaps: (\d+)", details)


def test_a_restart_loses_nothing_and_frr_does_not_notice(lab):
    """With -s, this prints the figures in docs/isis.md."""
    lab.wait()
    before = flaps(lab)
    assert len(before) == 4
    restarts = (("transit", ["restart"]), ("end", ["restart"]), ("ingress", ["kill", "start"]))
    with Stream(lab["source"], [lab["near"], lab["other"]], family=lab.family, rate=1000) as stream:
        for name, actions in restarts:
            began = time.monotonic()
            for action in actions:
                lab[name].daemon(action)
            lab[name].wait_ready()
            took = time.monotonic() - began
            stream.wait_sent(200)
            report = stream.report()
            print(f"{' and '.join(actions)} of {name}: ready after {took:.1f} s, {report}")
            assert report.exact
            assert "the restart is over" in lab[name].log()
    assert flaps(lab) == before


def test_traffic_goes_round_a_router_that_stops(lab):
    lab["transit"].daemon("stop")
    lab.wait()
    assert [hop["bfr-nbr"] for hop in lab["ingress"].next_hops()[2]] == [lab["end"].loopback]
    assert deliver(lab["source"], [lab["near"], lab["other"]], family=lab.family).exact
    lab["transit"].daemon("start")


def test_bier_crosses_both_levels(make_lab):
    lab = make_lab(ROOT / "config/labs/isis-levels.yaml")
    assert [hop["bfr-nbr"] for hop in lab["west"].next_hops()[2]] == [lab["border"].loopback]
    assert deliver(lab["camera"], [lab["screen"]]).exact
    assert deliver(lab["screen"], [lab["camera"]], family=6).exact
    for node in ("west", "inner"):
        wait_for(lambda node=node: "default" in lab[node].routes(), f"a default route on {node}")


def plain_router(number, interface):
    return {
        "router-id": f"10.0.0.{number}",
        "sub-domains": [{"id": 0, "bfr-prefix": f"10.0.0.{number}/32", "bfr-id": number, "underlay": "isis"}],
        "isis": {
            "net": f"49.0001.0000.0000.000{number}.00",
            "interfaces": {interface: {"hello-interval": 1}},
        },
    }


def test_hellos_pass_a_multicast_filter_and_malformed_pdus_change_nothing(network):
    a, b = network.add("a", "10.0.0.1/32"), network.add("b", "10.0.0.2/32")
    network.connect((a, "eth0"), (b, "eth0", "10.1.0.2/24"))
    # Unlike a veth, a macvlan takes only the multicast that was asked for.
    a.ip("link add link eth0 name filter up type macvlan mode bridge", "address add 10.1.0.1/24 dev filter")
    router = Bierd(a, plain_router(1, "filter"))
    Bierd(b, plain_router(2, "eth0"))
    hops = wait_for(lambda: router.next_hops().get(2), "the BIFT")

    with b.socket(socket.AF_PACKET, socket.SOCK_DGRAM, 0) as sender:
        pdu = bytes.fromhex("fefe03 831b0100 14010000 001e 04b0 0000000000020000 00000fff 1234 03 8101cc")
        for _ in range(200):
            sender.sendto(pdu, ("eth0", 4, 0, 0, bytes.fromhex("0180c2000015")))
    wait_for(lambda: router.show("counters")["rejected"]["isis"].get("bad-checksum") == 200, "the count")
    assert 0 < router.log().count("wrong checksum") < 50
    assert router.next_hops()[2] == hops


def test_an_ignored_advertisement_is_logged(make_lab):
    lab = make_lab(
        {"underlay": "isis", "nodes": {"a": {"bfr-id": 1}, "b": {"bfr-id": 2}}, "links": [["a", "b"]]}
    )
    config = lab["b"].read_config()
    config["sub-domains"][0]["bar"] = 1
    lab["b"].reload(config)
    wait_for(lambda: "isis: ignoring" in lab["a"].log(), "the log line")


def test_a_router_that_is_given_the_bfr_id_of_another_withholds_it(make_lab):
    lab = make_lab(
        {
            "underlay": "isis",
            "nodes": {name: {"bfr-id": n} for n, name in enumerate("abc", 1)},
            "links": [["a", "b", "c"]],
        }
    )
    config = lab["c"].read_config()
    config["sub-domains"][0]["bfr-id"] = 2
    lab["c"].reload(config)
    lab["c"].daemon("restart")
    wait_for(lambda: "duplicate BFR-id 2" in lab["c"].log(), "the log line")
    wait_for(lambda: set(lab["a"].next_hops()) == {1, 2}, "the BIFT without c")
