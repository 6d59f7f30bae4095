"""BIER over 802.1Q, which a container's host often lacks."""

from harness import Bierd, deliver


def router_file(number):
    """One of two routers that know each other statically."""
    other = 3 - number
    return {
        "router-id": f"10.0.0.{number}",
        "sub-domains": [
            {
                "id": 0,
                "bfr-prefix": f"10.0.0.{number}",
                "bfr-id": number,
                "underlay": "static",
                "encapsulations": [{"type": "mpls", "bsl": 256, "first-id": 1000 * number}],
            }
        ],
        "static": {
            "neighbors": [
                {
                    "sub-domain": 0,
                    "bfr-prefix": f"10.0.0.{other}",
                    "interface": "core",
                    "via": f"10.1.0.{other}",
                    "encapsulations": [{"type": "mpls", "bsl": 256, "first-id": 1000 * other}],
                    "bfr-ids": [other],
                }
            ]
        },
        "edge": {"interfaces": ["edge"]},
    }


def test_bier_runs_over_a_vlan_with_tag_offload_on_and_off(network):
    routers = [network.add(f"r{number}", f"10.0.0.{number}") for number in (1, 2)]
    hosts = [network.add(f"h{number}", forwarding=False) for number in (1, 2)]
    network.connect((routers[0], "trunk"), (routers[1], "trunk"), mtu=1600)
    for number, router, host in zip((1, 2), routers, hosts, strict=True):
        network.connect((router, "edge", f"10.2.{number}.1/24"), (host, "eth0", f"10.2.{number}.2/24"))
        host.ip(f"route add default via 10.2.{number}.1")
        router.ip(
            "link add link trunk name core up type vlan id 7", f"address add 10.1.0.{number}/24 dev core"
        )
        Bierd(router, router_file(number))

    for offload in ("on", "off"):
        for router in routers:
            router.run("ethtool", "-K", "trunk", "rxvlan", offload, "txvlan", offload)
        assert deliver(hosts[0], [hosts[1]], rate=20, count=20).exact, f"offload {offload}"
