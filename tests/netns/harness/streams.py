"""Numbered UDP datagrams from an ordinary socket to ordinary sockets that have joined the group."""

import collections
import contextlib
import ipaddress
import secrets
import select
import socket
import struct
import threading
import time
from dataclasses import dataclass

from .capture import enlarge_buffer, packet_socket
from .system import SLOWDOWN, wait_for

_MCAST_JOIN_GROUP = 42
_MCAST_JOIN_SOURCE_GROUP = 46
_PORT = 5002


@dataclass
class Report:
    """Counts by the name of the host. Hosts with none are left out."""

    sent: int
    lost: dict
    duplicated: dict
    stray: dict

    @property
    def exact(self):
        return self.sent > 0 and not (self.lost or self.duplicated or self.stray)


def _sockaddr(address):
    if address.version == 4:
        return (struct.pack("=HH", socket.AF_INET, 0) + address.packed).ljust(128, b"\0")
    return (struct.pack("=HHI", socket.AF_INET6, 0, 0) + address.packed).ljust(128, b"\0")


def _fresh_group(family):
    return ipaddress.ip_address("232.2.0.0" if family == 4 else "ff3e::8001:0") + secrets.randbelow(1 << 16)


class Stream:
    """Sends in the background, from when it is made until stop(), the end of a `with`, or `longest` seconds.

    Hosts are Nodes, which use eth0, or (Node, interface). Without a `group`, a new one of `family` is taken.
    Receivers name the source if the group is in 232/8 or ff3x::/32. `bystanders` do not join, and what
    reaches their interfaces is stray. With `wait`, counting starts once every receiver has had a datagram.
    """

    def __init__(
        self,
        sender,
        receivers,
        *,
        group=None,
        family=4,
        bystanders=(),
        rate=200,
        size=200,
        wait=True,
        longest=600,
    ):
        self.group = ipaddress.ip_address(group or _fresh_group(family))
        self.sent = 0
        self._token = secrets.token_bytes(8)
        self._padding = secrets.token_bytes(size - 12)
        self._counted_from = 0
        self._stopped = threading.Event()
        self._sending = True
        self._sender = self._open_sender(*self._place(sender))
        self._receivers = {self._join(*self._place(host)): self._place(host)[0].name for host in receivers}
        self._taps = {packet_socket(*self._place(host)): self._place(host)[0].name for host in bystanders}
        self._arrivals = {end: collections.Counter() for end in (*self._receivers, *self._taps)}
        self._highest = dict.fromkeys(self._arrivals, -1)
        self._thread = threading.Thread(target=self._run, args=(1 / rate, longest * SLOWDOWN), daemon=True)
        self._thread.start()
        if wait:
            try:
                self.wait_flowing()
            except BaseException:
                self.close()
                raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def wait_flowing(self, timeout=20):
        """Waits until every receiver gets a new datagram, and counts afresh from there."""
        first = self.sent

        def flowing():
            silent = self._behind(first)
            assert not silent, f"{silent} got nothing for {self.group}"
            return True

        wait_for(flowing, "the stream", timeout, 0.02)
        self._counted_from = self.sent

    def wait_sent(self, count):
        """Lets that many more datagrams go."""
        goal = self.sent + count
        while self.sent < goal:
            assert self._thread.is_alive(), "the stream has ended"
            time.sleep(0.01)

    def report(self, first=None):
        """Covers the datagrams from number `first` on; by default those since report() or wait_flowing()."""
        numbers = range(self._counted_from if first is None else first, self.sent)
        self._counted_from = numbers.stop
        deadline = time.monotonic() + SLOWDOWN
        while self._behind(numbers.stop - 1) and time.monotonic() < deadline:
            time.sleep(0.01)
        time.sleep(0.05 * SLOWDOWN)  # A duplicate may trail its original.

        def count(ends, measure):
            totals = {
                name: sum(measure(self._arrivals[end][n]) for n in numbers) for end, name in ends.items()
            }
            return {name: total for name, total in totals.items() if total}

        return Report(
            len(numbers),
            lost=count(self._receivers, lambda copies: copies == 0),
            duplicated=count(self._receivers, lambda copies: max(0, copies - 1)),
            stray=count(self._taps, lambda copies: copies),
        )

    def stop(self):
        """Ends the stream, and returns the last report."""
        self._sending = False
        report = self.report()
        self.close()
        return report

    def close(self):
        self._stopped.set()
        self._thread.join()
        for end in (self._sender, *self._arrivals):
            end.close()

    @staticmethod
    def _place(host):
        return host if isinstance(host, tuple) else (host, "eth0")

    def _socket(self, node):
        return node.socket(socket.AF_INET if self.group.version == 4 else socket.AF_INET6, socket.SOCK_DGRAM)

    def _open_sender(self, node, interface):
        self.source = ipaddress.ip_address(node.address(interface, self.group.version))
        sender = self._socket(node)
        sender.bind((str(self.source), 0))
        if self.group.version == 4:
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 64)
        else:
            sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, 64)
            sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_IF, node.ifindex(interface))
        return sender

    def _join(self, node, interface):
        receiver = self._socket(node)
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        enlarge_buffer(receiver)
        receiver.bind((str(self.group), _PORT))
        level = socket.IPPROTO_IP if self.group.version == 4 else socket.IPPROTO_IPV6
        request = struct.pack("@I0L", node.ifindex(interface)) + _sockaddr(self.group)
        octets = self.group.packed
        if octets[0] == 232 or (octets[0] == 0xFF and octets[1] >> 4 == 3):
            receiver.setsockopt(level, _MCAST_JOIN_SOURCE_GROUP, request + _sockaddr(self.source))
        else:
            receiver.setsockopt(level, _MCAST_JOIN_GROUP, request)
        return receiver

    def _behind(self, number):
        """The receivers that have had neither this datagram nor a later one."""
        return [name for end, name in self._receivers.items() if self._highest[end] < number]

    def _run(self, interval, longest):
        due = time.monotonic()
        deadline = due + longest
        while not self._stopped.is_set() and due < deadline:
            ready = select.select(list(self._arrivals), [], [], max(0, due - time.monotonic()))[0]
            for end in ready:
                with contextlib.suppress(OSError):  # A tap reports that its interface went down.
                    self._note(end, end.recv(65536))
            if not ready and time.monotonic() >= due:
                due = max(due + interval, time.monotonic() - 10 * interval)
                if self._sending:
                    self._send()

    def _send(self):
        datagram = self._token + struct.pack("!I", self.sent) + self._padding
        with contextlib.suppress(OSError):  # With the sender's link down, it counts as lost.
            self._sender.sendto(datagram, (str(self.group), _PORT))
        self.sent += 1

    def _note(self, end, data):
        _, found, rest = data.partition(self._token)
        if found and (end in self._taps or rest[4:] == self._padding):
            number = int.from_bytes(rest[:4], "big")
            self._arrivals[end][number] += 1
            self._highest[end] = max(self._highest[end], number)


def deliver(sender, receivers, count=50, **options):
    """Waits until a Stream flows, sends about `count` datagrams, and returns the Report."""
    with Stream(sender, receivers, **options) as stream:
        stream.wait_sent(count)
        return stream.stop()
