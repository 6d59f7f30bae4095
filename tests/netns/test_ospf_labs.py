"""OSPF among bierd routers, with real traffic."""

import signal

import pytest

from harness import ROOT, Bierd, Stream, deliver, wait_for

VERSIONS = ["ospfv2", "ospfv3"]


@pytest.fixture(scope="module", params=VERSIONS)
def figure_1(request, make_module_lab):
    lab = make_module_lab(ROOT / f"config/labs/rfc8444-{request.param}.yaml")
    lab.protocol = request.param
    return lab


def test_figure_1_delivers_across_the_areas_without_tunnels(figure_1):
    assert deliver(figure_1["h1"], [figure_1["h2"], figure_1["h4"]], bystanders=[figure_1["h3"]]).exact
    assert deliver(figure_1["h4"], [figure_1["h1"], figure_1["h3"]], family=6).exact
    hops = figure_1["r1"].next_hops()
    for bfr_id in (2, 3, 4):
        assert [(hop["bfr-nbr"], hop["tunnel"]) for hop in hops[bfr_id]] == [(figure_1["r2"].loopback, None)]


def test_keys_roll_over_without_a_flap(figure_1):
    ends = {figure_1["r2"]: "r3", figure_1["r3"]: "r2"}

    def use(keys, send_key):
        for router, peer in ends.items():
            for key in keys:
                (router.config_file.parent / f"key{key}").write_text(f"secret number {key}\n")
            config = router.read_config()
            config[figure_1.protocol]["interfaces"][router.interface_to(peer)]["authentication"] = {
                "keys": [{"id": key, "secret-file": f"key{key}"} for key in keys],
                "send-key": send_key,
            }
            router.reload(config)

    def upsets():
        return [router.log().count(word) for router in ends for word in ("neighbour", "refusing")]

    use([1], 1)
    figure_1.wait()
    before = upsets()
    with Stream(figure_1["h1"], [figure_1["h4"]]) as stream:
        for keys, send_key in (([1, 2], 1), ([1, 2], 2), ([2], 2)):
            use(keys, send_key)
            stream.wait_sent(220)  # A Hello passes at each step.
        assert stream.stop().exact
    assert upsets() == before


def test_a_border_router_restarts_without_loss(figure_1):
    with Stream(figure_1["h1"], [figure_1["h4"]]) as stream:
        for actions in (["restart"], ["kill", "start"]):
            for action in actions:
                figure_1["r2"].daemon(action)
            figure_1.wait()
            stream.wait_sent(100)
            assert stream.report().exact
    assert figure_1["r2"].log().count("every adjacency is back") == 2


class Pair:
    """Two routers that run both versions at once, over `links` unnumbered links."""

    def __init__(self, network, links, **settings):
        self.nodes = [
            network.add(f"r{number}", f"10.0.0.{number}/32", f"fd00::{number}/128") for number in (1, 2)
        ]
        names = [f"eth{number}" for number in range(links)]
        for name in names:
            network.connect((self.nodes[0], name, "10.0.0.1/32"), (self.nodes[1], name, "10.0.0.2/32"))
        interface = {"network": "point-to-point", "hello-interval": 1, **settings}
        section = {"interfaces": {"lo": {"passive": True}, **{name: dict(interface) for name in names}}}
        self.routers = [
            Bierd(
                node,
                {
                    "router-id": f"10.0.0.{number}",
                    "sub-domains": [
                        {"id": 0, "bfr-prefix": f"10.0.0.{number}", "bfr-id": number, "underlay": "ospfv2"},
                        {"id": 1, "bfr-prefix": f"fd00::{number}", "bfr-id": number, "underlay": "ospfv3"},
                    ],
                    "ospfv2": section,
                    "ospfv3": section,
                },
            )
            for number, node in enumerate(self.nodes, 1)
        ]

    def wait_routed_over(self, *interfaces):
        def routed():
            for family, sub_domain, address in ((4, 0, "10.0.0.2"), (6, 1, "fd00::2")):
                assert {hop[1] for hop in self.nodes[0].routes(family).get(address, [])} == set(interfaces)
                hops = self.routers[0].next_hops(sub_domain).get(2, [])
                assert {hop["interface"] for hop in hops} == set(interfaces)
            return True

        wait_for(routed)


def test_either_of_two_unnumbered_links_carries_both_versions(network):
    pair = Pair(network, links=2)
    pair.wait_routed_over("eth0", "eth1")
    for cut, other in (("eth0", "eth1"), ("eth1", "eth0")):
        pair.nodes[1].ip(f"link set {cut} down")
        pair.wait_routed_over(other)
        wait_for(lambda: pair.routers[0].json("ping", "2")["replies"], "a reply")
        pair.nodes[1].ip(f"link set {cut} up")
        pair.wait_routed_over("eth0", "eth1")


def test_an_mtu_mismatch_is_named_and_heals(network):
    pair = Pair(network, links=1)
    pair.wait_routed_over("eth0")
    pair.nodes[1].ip("link set eth0 mtu 1400")
    for router in pair.routers:
        wait_for(lambda r=router: r.bierctl("doctor", check=False).stdout.count("its MTU is") == 2, "doctor")
    pair.nodes[1].ip("link set eth0 mtu 1500")
    pair.wait_routed_over("eth0")
    assert "its MTU is" not in pair.routers[0].bierctl("doctor", check=False).stdout


def test_bfd_ends_the_adjacencies_long_before_the_dead_interval(network):
    pair = Pair(network, links=1, **{"bfd": {"interval": 300}, "dead-interval": 600})
    pair.wait_routed_over("eth0")
    watcher, victim = pair.routers
    wait_for(lambda: watcher.log().count("on eth0 is up") == 2, "both BFD sessions")
    victim.stop(signal.SIGKILL)
    pair.wait_routed_over()
    assert watcher.log().count("its BFD session has failed") == 2


@pytest.mark.parametrize("protocol", VERSIONS)
def test_hellos_pass_an_interface_that_filters_multicast(network, protocol):
    """A macvlan gets only the groups that were joined on it, as a NIC with a filter does."""
    first, second = (network.add(f"r{number}", f"10.0.0.{number}/32") for number in (1, 2))
    network.connect((first, "wire"), (second, "wire"))
    routers = []
    for number, node in enumerate((first, second), 1):
        node.ip("link add eth0 link wire up type macvlan", f"address add 10.1.0.{number}/24 dev eth0")
        section = {"interfaces": {"eth0": {"hello-interval": 1, "dead-interval": 2}}}
        if protocol == "ospfv3":
            section["address-family"] = "ipv4"
        sub_domain = {"id": 0, "bfr-prefix": f"10.0.0.{number}", "bfr-id": number, "underlay": protocol}
        routers.append(
            Bierd(node, {"router-id": f"10.0.0.{number}", "sub-domains": [sub_domain], protocol: section})
        )
    wait_for(lambda: routers[0].next_hops().get(2), "a path")
    assert first.routes()["10.0.0.2"] == {("10.1.0.2", "eth0")}
    assert first.ip_json("-details", "link", "show", "eth0")[0]["promiscuity"] == 0
