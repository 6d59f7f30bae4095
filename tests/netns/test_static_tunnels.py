"""source - west - middle - east - sink, on the static underlay. `middle` is a plain IP router."""

import socket
import struct
from dataclasses import dataclass

import pytest

from harness import Bierd, Capture, Node, Stream, deliver, wait_for
from static_pair import build_pair, static_config

GOOD = "1"  # tshark's verdict on a checksum
UDP_SEGMENT = 103
PORT = 4444


@dataclass
class Line:
    family: int
    source: Node
    middle: Node
    sink: Node
    routers: dict

    def prefix(self, number):
        return f"10.0.0.{number}" if self.family == 4 else f"fd00::{number}"

    def address(self, number, host):
        return f"10.1.{number}.{host}" if self.family == 4 else f"fd01:{number}::{host}"

    def config(self, number, **dataplane):
        config = static_config(number)
        config["sub-domains"][0]["bfr-prefix"] = self.prefix(number)
        config["static"]["neighbors"][0] |= {
            "bfr-prefix": self.prefix(3 - number),
            "via": self.address(number, 9),
            "tunnel": True,
        }
        return {**config, "dataplane": dataplane}

    def tunnelled(self, capture, *fields):
        """Of the datagrams on their way east."""
        ip = "ip" if self.family == 4 else "ipv6"
        ends = f"{ip}.src == {self.prefix(1)} && {ip}.dst == {self.prefix(2)}"
        return capture.fields(f"{ends} && udp.dstport == 6635 && frame.len > 1000", *fields)


@pytest.fixture(scope="module", params=[4, 6], ids=["ipv4", "ipv6"])
def line(request, make_module_network):
    network = make_module_network()
    pair = build_pair(network, mtu=None)
    line = Line(request.param, pair.source, network.add("middle"), pair.sink, {})
    length = 24 if line.family == 4 else 64
    for number, node in enumerate((pair.west, pair.east), 1):
        ours, theirs = line.address(number, 1), line.address(number, 9)
        network.connect(
            (node, "eth1", f"{ours}/{length}"), (line.middle, f"eth{number}", f"{theirs}/{length}"), 1600
        )
        node.ip(f"address add fd00::{number} dev lo", f"route add {line.prefix(3 - number)} via {theirs}")
        line.middle.ip(f"route add {line.prefix(number)} via {ours}")
        line.routers[number] = Bierd(node, line.config(number))
    yield line
    network.close()


def test_a_static_neighbour_is_reached_by_a_tunnel_through_a_plain_router(line):
    (hop,) = line.routers[1].next_hops()[2]
    assert hop["tunnel"] == {"type": "mpls-in-udp", "source": line.prefix(1), "destination": line.prefix(2)}
    with Capture(line.middle, "eth1") as capture:
        report = deliver(line.source, [line.sink], count=20, size=1472)
    assert report.exact
    packets = line.tunnelled(capture, "mpls.label")
    assert len(packets) >= report.sent
    assert {packet["mpls.label"] for packet in packets} == {"2000"}


def test_tunnel_source_port_takes_the_place_of_the_entropy(line):
    def ports(**dataplane):
        line.routers[1].reload(line.config(1, **dataplane))
        with Capture(line.middle, "eth1") as capture:
            for _ in range(3):
                assert deliver(line.source, [line.sink], count=5, size=1000).exact
        return {int(packet["udp.srcport"]) for packet in line.tunnelled(capture, "udp.srcport")}

    assert ports(**{"tunnel-source-port": 12345}) == {12345}
    spread = ports()
    assert len(spread) > 1 and min(spread) >= 49152


def checksum(data):
    """RFC 1071"""
    total = sum(word for (word,) in struct.iter_unpack("!H", data + bytes(len(data) % 2)))
    return struct.pack("!H", -total % 0xFFFF)


def bier_in_gre(stream, text):
    """A datagram of the stream's flow, from BFR-id 1 to 2, with the checksum of RFC 2784 §2.5."""
    udp = struct.pack("!4H", PORT, PORT, 8 + len(text), 0) + text
    head = struct.pack("!BBHIBB", 0x45, 0, 20 + len(udp), 0, 9, socket.IPPROTO_UDP)
    addresses = stream.source.packed + stream.group.packed
    inner = head + checksum(head + addresses) + addresses + udp
    # RFC 8296 §2: label 2000 with S and a TTL; the nibble and BSL 256; Proto 4 and BFIR-id 1; bit 2.
    bier = struct.pack("!III", 2000 << 12 | 0x100 | 64, 0x50300000, 4 << 16 | 1) + (2).to_bytes(32, "big")
    start, rest = struct.pack("!HH", 0x8000, 0x8847), bytes(2) + bier + inner
    return start + checksum(start + rest) + rest


@pytest.mark.parametrize("mode", ["xdp", "tc"])
def test_a_gre_checksum_is_verified_on_receipt(line, mode):
    west, east = line.routers.values()
    east.reload(line.config(2, mode=mode))
    assert next(row for row in east.show("interfaces")["interfaces"] if row["name"] == "eth1")["path"] == mode

    def refused():
        return east.show("counters")["drops"].get("tunnel-bad-checksum", 0)

    family = socket.AF_INET if line.family == 4 else socket.AF_INET6
    with (
        Stream(line.source, [line.sink]) as stream,
        line.sink.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver,
        west.node.socket(family, socket.SOCK_RAW, socket.IPPROTO_GRE) as sender,
    ):
        receiver.bind((str(stream.group), PORT))
        receiver.settimeout(10)
        sender.bind((line.prefix(1), 0))
        before = refused()
        texts = [b"even", b"odd", b"long" * 350 + b"!"]
        for text in texts:
            # The datagram has no checksum of its own, so only GRE's can show the damage.
            good = bier_in_gre(stream, text)
            for packet in (good[:-1] + b"?", good):
                sender.sendto(packet, (line.prefix(2), 0))
            assert receiver.recv(2000) == text
        wait_for(lambda: refused() == before + len(texts), "the damaged packets to be counted", 5)


def test_checksums_that_a_sender_left_to_its_nic_are_valid_on_the_last_link(line):
    # Otherwise the sink's kernel could take a checksum on trust.
    line.routers[2].node.run("ethtool", "-K", "eth0", "tx", "off")
    with (
        Stream(line.source, [line.sink]) as stream,
        Capture(line.sink, "eth0") as capture,
        line.source.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender,
    ):
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 8)
        sender.sendto(b"plain", (str(stream.group), PORT))
        sender.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, 1200)
        sender.sendto(b"segments" * 500, (str(stream.group), PORT))
        stream.wait_flowing()
    packets = capture.fields(f"udp.dstport == {PORT}", "udp.length", "udp.checksum.status")
    assert [(int(packet["udp.length"]) - 8, packet["udp.checksum.status"]) for packet in packets] == [
        (length, GOOD) for length in (5, 1200, 1200, 1200, 400)
    ]
