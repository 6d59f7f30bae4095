"""ExaBGP sends BIER attributes that are written from RFC 9793, and reads those that bierd passes on."""

import json
import shutil

import pytest

from harness import Bierd, Capture, wait_for

pytestmark = pytest.mark.skipif(not shutil.which("exabgp"), reason="ExaBGP is not installed")

LABEL = "0002 0004 00 3007d0"  # 2000, for BSL 256
OUR_LABEL = "0002 0004 00 3003e8"
SENDER = "0004 0004 c0000202"
US = "0004 0004 c0000201"


def tlv(kind, value):
    return f"{kind:04x}{len(bytes.fromhex(value)):04x}{bytes.fromhex(value).hex()}"


def bier(bfr_id, sub_tlvs, sub_domain=0):
    return tlv(1, f"{sub_domain:02x} {bfr_id:04x} 00 {sub_tlvs}")


def bsl_512(nexthop=""):
    return tlv(2, "00 400bb8" + nexthop)


DIRECT = ("192.0.2.2", 2000, None)

# By BFR-id N, of the prefix 203.0.113.N: what is sent, what is passed on, and the BIFT's next hop.
CASES = {
    10: (bier(10, LABEL + SENDER), bier(10, OUR_LABEL + US), DIRECT),
    11: (bier(11, LABEL), bier(11, OUR_LABEL + US), ("203.0.113.11", 2000, "mpls-in-udp")),
    12: (bier(12, tlv(2, "00 3007d0" + SENDER) + "0004 0004 cb00710b"), bier(12, OUR_LABEL + US), DIRECT),
    # Unknown types at every level.
    13: (
        "7777 0001 aa" + bier(13, tlv(2, "00 3007d0 ffff 0000") + "0009 0001 bb" + SENDER),
        "7777 0001 aa" + bier(13, tlv(2, "00 3003e8 ffff 0000") + "0009 0001 bb" + US),
        DIRECT,
    ),
    # An unsupported sub-domain, and the three cases of an unsupported BSL.
    14: (bier(14, LABEL + SENDER, 7), bier(14, LABEL + SENDER, 7), None),
    15: (
        bier(15, LABEL + bsl_512("0004 0004 cb00710b") + SENDER),
        bier(15, OUR_LABEL + bsl_512("0004 0004 cb00710b") + US),
        DIRECT,
    ),
    16: (bier(16, LABEL + bsl_512() + SENDER), bier(16, OUR_LABEL + bsl_512(SENDER) + US), DIRECT),
    17: (bier(17, bsl_512()), bier(17, bsl_512("0004 0004 cb007111") + US), None),
    # Bad lengths, and freeRtr's framing.
    18: ("0001 000d 00 0012 00" + LABEL, None, None),
    19: ("0001 000c 00 0013 00 0002 0005 00 3007d0", None, None),
    20: ("01 0004 00 0014 00 02 0004 01 3003e8", None, None),
    # A sub-domain twice, a BSL twice, and a range past 20 bits.
    21: (2 * bier(21, LABEL + SENDER), 2 * bier(21, LABEL + SENDER), None),
    22: (bier(22, LABEL + "0002 0004 00 300bb8"), bier(22, LABEL + "0002 0004 00 300bb8"), None),
    23: (bier(23, "0002 0004 01 3fffff"), bier(23, "0002 0004 01 3fffff"), None),
    # One BFR-id for two prefixes.
    24: (bier(24, LABEL + SENDER), bier(24, OUR_LABEL + US), None),
    25: (bier(24, LABEL + SENDER), bier(24, OUR_LABEL + US), None),
    # BS Len codes 0 and 8.
    26: (bier(26, "0002 0004 00 0007d0"), bier(26, "0002 0004 00 0007d0"), None),
    27: (bier(27, "0002 0004 00 8007d0"), bier(27, "0002 0004 00 8007d0"), None),
}

# ExaBGP sends IPv4 multicast routes as unicast, so SAFI 2 is left to the unit tests.
FAMILIES = "family { ipv4 unicast; ipv4 nlri-mpls; ipv6 unicast; }"


def route(prefix, value, options="", next_hop="10.1.0.2"):
    attribute = f"attribute [ 0x29 0xc0 0x{bytes.fromhex(value).hex()} ]"
    return f"{prefix} {options} next-hop {next_hop} as-path [ 65002 65100 ] {attribute};"


def start_exabgp(node, text):
    config = node.directory / "exabgp.conf"
    config.write_text(text)
    settings = ["exabgp.daemon.user=root", "exabgp.daemon.drop=false", "exabgp.api.cli=false"]
    node.start("env", *settings, "exabgp", config, log="exabgp")


def neighbor(link, number, body):
    return f"""neighbor 10.{link}.0.1 {{
        router-id 192.0.2.{number}; local-address 10.{link}.0.2; local-as {65000 + number}; peer-as 65001;
        {FAMILIES}
        {body}
    }}"""


class Bench:
    """A sender, bierd, and two listeners, of which the second may not have the attribute."""

    def __init__(self, network):
        node = network.add("router", "192.0.2.1/32")
        self.peers = peers = network.add("peers")
        for link in (1, 2, 3):
            network.connect(
                (node, f"eth{link}", f"10.{link}.0.1/24", f"fd00:{link}::1/64"),
                (peers, f"eth{link}", f"10.{link}.0.2/24", f"fd00:{link}::2/64"),
            )
        self.capture = Capture(peers, "eth2")
        self.router = Bierd(
            node,
            {
                "router-id": "192.0.2.1",
                "sub-domains": [
                    {
                        "id": 0,
                        "bfr-prefix": "192.0.2.1/32",
                        "bfr-id": 1,
                        "underlay": "bgp",
                        "encapsulations": [{"type": "mpls", "bsl": 256, "max-si": 0, "first-id": 1000}],
                    }
                ],
                "bgp": {
                    "as": 65001,
                    "interfaces": ["eth1", "eth2"],
                    "neighbors": [
                        {"address": "10.1.0.2", "as": 65002, "bier": True},
                        {"address": "10.2.0.2", "as": 65003, "bier": True},
                        {"address": "10.3.0.2", "as": 65004},
                    ],
                },
            },
        )
        routes = [f"unicast {route(f'203.0.113.{n}/32', sent)}" for n, (sent, _, _) in CASES.items()]
        routes.append(f"nlri-mpls {route('203.0.113.41/32', bier(41, LABEL + SENDER), 'label 100')}")
        ipv6 = route("2001:db8::42/128", bier(42, LABEL + SENDER), next_hop="fd00:1::2")
        outsider = route("203.0.113.50/32", bier(50, LABEL), next_hop="10.3.0.2").replace("65002", "65004")
        self.heard = peers.directory / "heard.json"
        listen = "api { processes [ record ]; receive { parsed; update; } }"
        start_exabgp(
            peers,
            f"process record {{ run {shutil.which('sed')} -u -n w{self.heard}; encoder json; }}\n"
            + neighbor(1, 2, f"announce {{ ipv4 {{ {' '.join(routes)} }} ipv6 {{ unicast {ipv6} }} }}")
            + neighbor(2, 3, listen)
            + neighbor(3, 4, f"{listen} announce {{ ipv4 {{ unicast {outsider} }} }}"),
        )
        wait_for(lambda: len(self.passed_on(2)) == len(CASES) + 3, "the routes at the first listener")
        wait_for(lambda: len(self.passed_on(3)) == len(CASES) + 2, "the routes at the second listener")

    def passed_on(self, link):
        """{prefix: the BIER attribute as bytes, or None}"""
        routes = {}
        lines = self.heard.read_text().split("\n")[:-1] if self.heard.exists() else []
        for event in (json.loads(line).get("neighbor") for line in lines):
            if not event or event["address"]["local"] != f"10.{link}.0.2":
                continue
            update = event["message"].get("update", {})
            values = [text for key, text in update.get("attribute", {}).items() if "attribute-0x29" in key]
            for by_next_hop in update.get("announce", {}).values():
                for entry in (entry for entries in by_next_hop.values() for entry in entries):
                    routes[entry["nlri"]] = bytes.fromhex(values[0][2:]) if values else None
        return routes

    def next_hops(self):
        return {
            bfr_id: (hops[0]["bfr-nbr"], hops[0]["bift-id"], hops[0]["tunnel"] and hops[0]["tunnel"]["type"])
            for bfr_id, hops in self.router.next_hops().items()
            if hops
        }


@pytest.fixture(scope="module")
def bench(module_network):
    made = Bench(module_network)
    yield made
    made.capture.stop()


def test_attribute_bytes_that_are_passed_on(bench):
    # Until the router has seen that its BFR-id is free, it advertises 0.
    own = bytes.fromhex("0001 000c 00 0001 00" + OUR_LABEL)
    wait_for(lambda: bench.passed_on(2)["192.0.2.1/32"] == own, "our BFR-id")
    passed_on = bench.passed_on(2)
    for number, (_, expected, _) in CASES.items():
        assert passed_on[f"203.0.113.{number}/32"] == (expected and bytes.fromhex(expected)), number


def test_bift_entries_from_good_and_bad_attributes(bench):
    expected = {number: hop for number, (_, _, hop) in CASES.items() if hop}
    expected |= dict.fromkeys((41, 42), DIRECT)
    wait_for(lambda: bench.next_hops() == expected, "the BIFT")
    ignored = {
        row["bfr-prefix"]: row["ignored"] for row in bench.router.show("bfrs")["bfrs"] if row["ignored"]
    }
    assert set(ignored) == {f"203.0.113.{number}/32" for number in range(21, 28)}
    assert all("RFC 9793" in reason for reason in ignored.values())
    assert bench.router.show("counters")["ignored-advertisements"]["bgp"]["bsl-illegal"] == 2
    assert "duplicate BFR-id 24" in bench.router.log()


def test_bad_attributes_cost_neither_route_nor_session(bench):
    assert len(bench.router.neighbors_up()) == 3
    assert all(
        row["last-error"] is None or "connect" in row["last-error"] for row in bench.router.neighbors_up()
    )
    wanted = {f"203.0.113.{number}" for number in CASES}
    wait_for(lambda: wanted <= set(bench.router.node.routes()), "the routes in the kernel")
    assert "203.0.113.41" not in bench.router.node.routes()
    assert "2001:db8::42" in bench.router.node.routes(6)


def test_the_attribute_does_not_cross_the_domain_boundary(bench):
    assert set(bench.passed_on(3).values()) == {None}
    assert bench.passed_on(2)["203.0.113.50/32"] is None


def test_tshark_and_bierctl_decode_read_what_we_send(bench):
    assert bench.capture.fields("bgp.type == 2 && ip.src == 10.2.0.1", "frame.number")
    assert not bench.capture.fields("_ws.malformed", "frame.number")
    decoded = bench.router.json("decode", bench.capture.save())["bfrs"]
    row = next(row for row in decoded if row["bfr-prefix"] == "203.0.113.10/32")
    assert (row["protocol"], row["bfr-id"], row["encapsulations"][0]["first-id"]) == ("bgp", 10, 1000)
