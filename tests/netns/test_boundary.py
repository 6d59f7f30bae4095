"""What may enter the domain. The router under test is `west`; `east` is the far end of its tunnels."""

import ipaddress
import os
import signal
import socket
import struct
from dataclasses import dataclass

import pytest

from harness import Bierd, Node, deliver, run, wait_for
from harness.capture import packet_socket
from static_pair import build_pair, problem_kinds, static_config, wait_for_problem

MPLS_IN_UDP = 6635
GRE_IN_UDP = 4754
UDP_SEGMENT = 103
# RFC 8296 §2: label 2000 with S and a TTL; the nibble and BSL 256; Proto 4 and BFIR-id 1; bit 2.
BIER = struct.pack("!III", 2000 << 12 | 0x100 | 64, 0x50300000, 4 << 16 | 1) + (2).to_bytes(32, "big")
LABELLED_IP = struct.pack("!IB", 77 << 12 | 0x100 | 64, 0x45) + bytes(39)


def udp(port, payload):
    return socket.IPPROTO_UDP, struct.pack("!4H", 50000, port, 8 + len(payload), 0) + payload


def gre(ethertype, payload, flags=0, fields=0):
    return socket.IPPROTO_GRE, struct.pack("!HH", flags, ethertype) + bytes(4 * fields) + payload


# Each is a protocol number and what follows the IP header.
TUNNELS = {
    "mpls-in-udp": udp(MPLS_IN_UDP, BIER),
    "gre-in-udp": udp(GRE_IN_UDP, gre(0xAB37, BIER)[1]),
    "mpls-in-gre": gre(0x8847, BIER),
    "gre": gre(0xAB37, BIER),
    "gre-with-checksum": gre(0x8847, BIER, 0x8000, 1),
    "gre-with-key": gre(0x8847, BIER, 0xB000, 3),
}
OTHER_TRAFFIC = {
    "udp": udp(5000, BIER),
    "ip-in-mpls-in-udp": udp(MPLS_IN_UDP, LABELLED_IP),
    "ip-in-gre": gre(0x0800, BIER),
    "ip-in-mpls-in-gre": gre(0x8847, LABELLED_IP, 0x2000, 1),
    "another-protocol": (253, BIER),
}


def ip_packet(source, destination, protocol, payload, *, options=False, first_fragment=False):
    source, destination = ipaddress.ip_address(source), ipaddress.ip_address(destination)
    addresses = source.packed + destination.packed
    if source.version == 4:
        padding = bytes([1] * 8 if options else [])
        size = 20 + len(padding)
        head = struct.pack("!BBHHH", 0x40 + size // 4, 0, size + len(payload), 1, 0x2000 * first_fragment)
        head += bytes([255, protocol])
        total = sum(word for (word,) in struct.iter_unpack("!H", head + addresses + padding))
        return head + struct.pack("!H", -total % 0xFFFF) + addresses + padding + payload
    if first_fragment:
        protocol, payload = socket.IPPROTO_FRAGMENT, struct.pack("!BBHI", protocol, 0, 1, 1) + payload
    if options:
        protocol, payload = socket.IPPROTO_DSTOPTS, bytes([protocol, 1, 1, 12]) + bytes(12) + payload
    return struct.pack("!IHBB", 6 << 28, len(payload), protocol, 255) + addresses + payload


def drops(router, reason="tunnel-from-outside"):
    return router.show("counters")["drops"].get(reason, 0)


@dataclass
class Border:
    """west has the edge link eth0, eth2 that its file does not name, and eth1 and eth3 inside the domain."""

    family: int
    west: Bierd
    source: Node
    sink: Node
    hosts: dict
    far_side: socket.socket

    def prefix(self, number):
        return f"10.0.0.{number}" if self.family == 4 else f"fd00::{number}"

    def bystander(self):
        return "10.7.0.1" if self.family == 4 else "fd07::1"

    def send(self, interface, packet):
        """Into that interface of west."""
        mac = bytes.fromhex(self.west.node.ip_json("link", "show", interface)[0]["address"].replace(":", ""))
        with self.hosts[interface].socket(socket.AF_PACKET, socket.SOCK_DGRAM) as wire:
            wire.sendto(packet, ("eth0", 0x0800 if self.family == 4 else 0x86DD, 0, 0, mac))

    def is_forwarded(self, interface, packet):
        """Whether east sees the packet. One that west has counted as a drop will not come any more."""
        before = drops(self.west)
        self.send(interface, packet)

        def fate():
            while frame := self._next_frame():
                # All but the TTL and the header's checksum.
                if frame.endswith(packet[12:]):
                    return "forwarded"
            return drops(self.west) == before + 1 and "dropped"

        return wait_for(fate, "the packet to be forwarded or counted", 5, 0.01) == "forwarded"

    def _next_frame(self):
        try:
            return self.far_side.recv(2000)
        except BlockingIOError:
            return None


def tunnelled_config(number, family, mode):
    config = static_config(number) | {"dataplane": {"mode": mode}}
    neighbor = config["static"]["neighbors"][0]
    neighbor["tunnel"] = True
    if family == 6:
        config["sub-domains"][0]["bfr-prefix"] = f"fd00::{number}"
        neighbor |= {"bfr-prefix": f"fd00::{3 - number}", "via": f"fd01::{3 - number}"}
    return config


@pytest.fixture(scope="module", params=[(4, "xdp"), (6, "xdp"), (4, "tc"), (6, "tc")], ids=str)
def border(request, make_module_network):
    family, mode = request.param
    network = make_module_network()
    pair = build_pair(network)
    for number, node in enumerate((pair.west, pair.east), 1):
        other = 3 - number
        node.ip(f"address add fd00::{number} dev lo", f"address add fd01::{number}/64 dev eth1")
        node.ip(f"route add default via 10.1.0.{other}", f"route add default via fd01::{other}")
    pair.east.sysctl("ipv4/ip_forward", 0)
    pair.east.sysctl("ipv6/conf/all/forwarding", 0)
    hosts = {"eth0": pair.source}
    for number in (2, 3):
        host = hosts[f"eth{number}"] = network.add(f"host{number}", forwarding=False)
        network.connect(
            (pair.west, f"eth{number}", f"10.3.{number}.1/24", f"fd03:{number}::1/64"), (host, "eth0")
        )

    config = tunnelled_config(1, family, mode)
    third = {"bfr-prefix": "10.0.0.3", "via": "10.3.3.2"}
    if family == 6:
        third = {"bfr-prefix": "fd00::3", "via": "fd03:3::2"}
    neighbors = config["static"]["neighbors"]
    neighbors.append(neighbors[0] | third | {"interface": "eth3", "bfr-ids": [3]})
    west = Bierd(pair.west, config, wait=False)
    Bierd(pair.east, tunnelled_config(2, family, "tc"))
    west.wait_ready()
    with packet_socket(pair.east, "eth1") as far_side:
        far_side.setblocking(False)
        yield Border(family, west, pair.source, pair.sink, hosts, far_side)
    network.close()


@pytest.mark.parametrize("interface", ["eth0", "eth2"], ids=["edge", "unnamed"])
def test_no_tunnel_brings_bier_in_from_outside_the_domain(border, interface):
    ends = border.prefix(3), border.prefix(2)
    packets = {name: ip_packet(*ends, *tunnel) for name, tunnel in TUNNELS.items()}
    protocol, payload = TUNNELS["mpls-in-udp"]
    packets["options"] = ip_packet(*ends, protocol, payload, options=True)
    packets["cut-short"] = ip_packet(*ends, protocol, payload[:8], first_fragment=True)
    packets["unknown-source"] = ip_packet(border.bystander(), ends[1], protocol, payload)
    packets["unknown-destination"] = ip_packet(ends[0], border.bystander(), protocol, payload)
    if border.family == 6:
        # Linux forwards its own address as a source only in IPv6.
        packets["our-source"] = ip_packet(border.prefix(1), ends[1], protocol, payload)
    assert [name for name, packet in packets.items() if border.is_forwarded(interface, packet)] == []


def test_a_later_segment_of_a_large_datagram_does_not_bring_bier_in(border):
    before = drops(border.west)
    with border.source.socket(
        socket.AF_INET if border.family == 4 else socket.AF_INET6, socket.SOCK_DGRAM
    ) as sender:
        sender.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, len(BIER))
        sender.sendto(LABELLED_IP + BIER, (border.prefix(2), MPLS_IN_UDP))
    wait_for(lambda: drops(border.west) == before + 1, "the datagram to be counted", 5)


def test_other_traffic_from_outside_is_routed_as_before(border):
    ends = border.bystander(), border.prefix(2)
    packets = {name: ip_packet(*ends, *content) for name, content in OTHER_TRAFFIC.items()}
    packets["options"] = ip_packet(*ends, *OTHER_TRAFFIC["ip-in-mpls-in-udp"], options=True)
    packets["fragment"] = ip_packet(*ends, *udp(5000, bytes(8)), first_fragment=True)
    stranger = ipaddress.ip_address(border.bystander()) + 1
    packets["another-domain"] = ip_packet(border.bystander(), stranger, *TUNNELS["mpls-in-udp"])
    assert [name for name, packet in packets.items() if not border.is_forwarded("eth0", packet)] == []


def test_tunnels_inside_the_domain_pass_the_boundary_router(border):
    packets = {
        name: ip_packet(border.prefix(3), border.prefix(2), *tunnel) for name, tunnel in TUNNELS.items()
    }
    assert [name for name, packet in packets.items() if not border.is_forwarded("eth3", packet)] == []
    assert deliver(border.source, [border.sink]).exact


def start_west(network):
    pair = build_pair(network)
    pair.west.ip("route add default via 10.1.0.2")
    return pair, pair.start()[0]


def send_tunnel_packet(host, destination="10.0.0.2"):
    with host.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(BIER, (destination, MPLS_IN_UDP))


def test_links_without_an_ethernet_header_are_guarded_too(network):
    pair = build_pair(network)
    pair.west.ip("tuntap add tun0 mode tun", "address add 10.4.0.1/24 dev tun0", "link set tun0 up")
    pair.west.ip("route add 10.0.0.3 dev tun0")
    config = static_config(1)
    neighbors = config["static"]["neighbors"]
    neighbors.append(neighbors[0] | {"bfr-prefix": "10.0.0.3", "interface": "tun0", "via": "10.4.0.2"})
    neighbors[1]["bfr-ids"] = [3]
    west = Bierd(pair.west, config)
    send_tunnel_packet(pair.source, "10.0.0.3")
    wait_for(lambda: drops(west) == 1, "the packet to be counted", 5)
    assert west.stop() == 0
    assert "clsact" not in pair.west.run("tc", "qdisc").stdout


def test_doctor_names_a_link_that_cannot_be_guarded_and_one_that_keeps_sending_tunnels(network):
    pair, west = start_west(network)
    west.stop()
    pair.west.run("tc", "qdisc", "add", "dev", "eth1", "ingress")
    west.start()
    wait_for_problem(west, "boundary-open")
    pair.west.run("tc", "qdisc", "delete", "dev", "eth1", "ingress")
    wait_for(lambda: "boundary-open" not in problem_kinds(west), "the guard to be attached")

    def finding():
        send_tunnel_packet(pair.source)
        problems = west.json("doctor", check=False)["problems"]
        return next((problem for problem in problems if problem["kind"] == "tunnel-from-outside"), None)

    assert "eth0" in wait_for(finding, timeout=10)["message"]


def test_totals_that_were_pinned_with_fewer_drop_reasons_carry_on(network):
    """Version 0.1.0 pins four totals and 24 drop reasons, as 64-bit words for each CPU."""
    pair, west = start_west(network)
    west.stop(signal.SIGKILL)
    pin = west.pin_dir / "layout-1/totals"
    pin.unlink()
    run("bpftool", "map", "create", pin, *"type percpu_array key 4 value 224 entries 1 name totals".split())
    run(
        "bpftool",
        "map",
        "update",
        "pinned",
        pin,
        "key",
        0,
        0,
        0,
        0,
        "value",
        *struct.pack("28Q", *range(1, 29)),
    )
    cpus = os.sysconf("SC_NPROCESSORS_CONF")

    for restarts in (1, 2):
        west.start()
        send_tunnel_packet(pair.source)
        wait_for(lambda count=restarts: drops(west) == count, "the new reason to be counted", 5)
        assert west.show("counters")["imposed"] == cpus
        assert (drops(west, "truncated"), drops(west, "punt-failed")) == (5 * cpus, 28 * cpus)
        west.stop(signal.SIGKILL)
    assert "damaged" not in west.log()


def test_a_source_is_accepted_behind_each_of_its_equal_gateways(network):
    pair = build_pair(network)
    network.connect((pair.source, "eth1", "10.2.3.2/24"), (pair.west, "eth2", "10.2.3.1/24"))
    pair.west.ip("route add 10.9.0.0/24 nexthop via 10.2.1.2 nexthop via 10.2.3.2")
    for number in (0, 1):
        pair.source.ip(
            f"address flush dev eth{number}", f"address add 10.9.0.{number + 1}/32 dev eth{number}"
        )
    Bierd(pair.west, static_config(1) | {"edge": {"interfaces": ["eth0", "eth2"]}})
    Bierd(pair.east, static_config(2))
    for interface in ("eth0", "eth1"):
        assert deliver((pair.source, interface), [pair.sink]).exact
