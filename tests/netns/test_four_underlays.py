"""One router with a sub-domain over each of OSPFv2, OSPFv3, IS-IS and BGP."""

from harness import Bierd, deliver, wait_for

UNDERLAYS = ("ospfv2", "ospfv3", "isis", "bgp")


def sub_domain(index, number):
    prefix = f"fd00::{number}/128" if UNDERLAYS[index] == "ospfv3" else f"10.0.0.{number}/32"
    return {"id": index, "bfr-prefix": prefix, "bfr-id": number, "underlay": UNDERLAYS[index]}


def section(underlay, number, interface, peer_address, peer_number):
    link = {"network": "point-to-point", "hello-interval": 1}
    if underlay == "isis":
        return {"net": f"49.0001.0000.0000.000{number}.00", "interfaces": {interface: link}}
    if underlay == "bgp":
        neighbor = {"address": peer_address, "as": 65000 + peer_number, "bier": True}
        return {"as": 65000 + number, "interfaces": [interface], "neighbors": [neighbor]}
    return {"interfaces": {"lo": {"passive": True}, interface: {**link, "dead-interval": 4}}}


def add_router(network, name, number):
    """With a host on its interface `edge`."""
    router = network.add(name, f"10.0.0.{number}/32", f"fd00::{number}/128")
    host = network.add(f"{name}-host", forwarding=False)
    network.connect((router, "edge", f"10.2.{number}.1/24"), (host, "eth0", f"10.2.{number}.2/24"))
    host.ip(f"route add default via 10.2.{number}.1")
    return router, host


def test_one_router_runs_sub_domains_over_all_four_underlays(network):
    hub, source = add_router(network, "hub", 1)
    config = {"router-id": "10.0.0.1", "sub-domains": [], "edge": {"interfaces": ["edge"]}}
    receivers = []
    for index, underlay in enumerate(UNDERLAYS):
        number = index + 2
        spoke, receiver = add_router(network, underlay, number)
        receivers.append(receiver)
        near, far = f"10.1.{number}.1", f"10.1.{number}.2"
        network.connect((hub, underlay, f"{near}/24"), (spoke, "eth0", f"{far}/24"))
        config["sub-domains"].append(sub_domain(index, 1))
        config[underlay] = section(underlay, 1, underlay, far, number)
        spoke_config = {
            "router-id": f"10.0.0.{number}",
            "sub-domains": [sub_domain(index, number)],
            underlay: section(underlay, number, "eth0", near, 1),
            "edge": {"interfaces": ["edge"]},
        }
        Bierd(spoke, spoke_config, wait=False)
    router = Bierd(hub, config)

    def each_table_has_its_spoke():
        for index, underlay in enumerate(UNDERLAYS):
            hops = {
                bfr_id: [hop["interface"] for hop in hops] for bfr_id, hops in router.next_hops(index).items()
            }
            assert hops == {1: [], index + 2: [underlay]}
        return True

    wait_for(each_table_has_its_spoke)
    assert sorted(neighbor["protocol"] for neighbor in router.neighbors_up()) == sorted(UNDERLAYS)
    assert deliver(source, receivers).exact
    assert deliver(source, receivers[2:], bystanders=receivers[:2]).exact
