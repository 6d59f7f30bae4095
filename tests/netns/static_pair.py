"""source - west - east - sink, on the static underlay."""

from dataclasses import dataclass

from harness import Bierd, Node, wait_for


def static_config(number, core="eth1"):
    other = 3 - number
    return {
        "router-id": f"10.0.0.{number}",
        "sub-domains": [
            {
                "id": 0,
                "bfr-prefix": f"10.0.0.{number}/32",
                "bfr-id": number,
                "underlay": "static",
                "encapsulations": [{"type": "mpls", "bsl": 256, "max-si": 0, "first-id": 1000 * number}],
            }
        ],
        "static": {
            "neighbors": [
                {
                    "bfr-prefix": f"10.0.0.{other}/32",
                    "interface": core,
                    "via": f"10.1.0.{other}",
                    "encapsulations": [{"type": "mpls", "bsl": 256, "first-id": 1000 * other}],
                    "bfr-ids": [other],
                }
            ]
        },
        "edge": {"interfaces": ["eth0"]},
    }


@dataclass
class Pair:
    source: Node
    west: Node
    east: Node
    sink: Node

    def start(self):
        return Bierd(self.west, static_config(1)), Bierd(self.east, static_config(2))


def connect_core(network, mtu=1600):
    network.connect((network["west"], "eth1", "10.1.0.1/24"), (network["east"], "eth1", "10.1.0.2/24"), mtu)


def build_pair(network, mtu=1600):
    pair = Pair(
        network.add("source", forwarding=False),
        network.add("west", "10.0.0.1/32"),
        network.add("east", "10.0.0.2/32"),
        network.add("sink", forwarding=False),
    )
    for number, host, router in ((1, pair.source, pair.west), (2, pair.sink, pair.east)):
        network.connect(
            (host, "eth0", f"10.2.{number}.2/24", f"fd00:{number}::2/64"),
            (router, "eth0", f"10.2.{number}.1/24", f"fd00:{number}::1/64"),
        )
        host.ip(f"route add default via 10.2.{number}.1", f"route add default via fd00:{number}::1")
    if mtu:
        connect_core(network, mtu)
    return pair


def interface_row(router, name):
    return next(row for row in router.show("interfaces")["interfaces"] if row["name"] == name)


def problem_kinds(router):
    return {problem["kind"] for problem in router.json("doctor", check=False)["problems"]}


def wait_for_problem(router, kind):
    wait_for(lambda: kind in problem_kinds(router), f"doctor to find {kind}")
    assert router.bierctl("doctor", check=False).returncode == 1
