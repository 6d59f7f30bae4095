"""Namespaces and veths that a test lays out itself."""

import itertools
import shutil
import tempfile
from pathlib import Path

from .node import Node
from .system import run, unique_name, wait_for


class Network:
    """An end of a link is (node, interface, address, ...), such as (router, "eth0", "10.1.0.1/24")."""

    def __init__(self):
        self.name = unique_name()
        self.nodes = {}
        self.directory = Path(tempfile.mkdtemp(prefix=self.name))
        self._bpf = self.directory / "_bpf"
        self._bpf.mkdir()
        run("mount", "-t", "bpf", "bpf", self._bpf)
        # The kernel delays news of a veth's carrier if both its ends have the same index.
        self._indexes = itertools.count(100, 10)

    def __getitem__(self, name):
        return self.nodes[name]

    def add(self, name, *loopbacks, forwarding=True, dad=False):
        """A new Node with lo up. With dad=True, IPv6 addresses take their usual second to become usable."""
        netns = f"{self.name}-{name}"
        run("ip", "netns", "add", netns)
        node = Node(name, f"/run/netns/{netns}", self.directory / name, ["ip", "netns", "exec", netns])
        self.nodes[name] = node
        node.directory.mkdir()
        node.pin_dir = self._bpf / name
        node.sysctl("ipv4/ip_forward", int(forwarding))
        node.sysctl("ipv6/conf/all/forwarding", int(forwarding))
        for scope in ("all", "default"):
            node.sysctl(f"ipv4/conf/{scope}/rp_filter", 0)
            node.sysctl(f"ipv6/conf/{scope}/accept_dad", int(dad))
            node.sysctl(f"ipv6/conf/{scope}/keep_addr_on_down", 1)
        node.ip("link set lo up", *(f"address add {address} dev lo" for address in loopbacks))
        return node

    def connect(self, a, b, mtu=1500):
        """A veth pair with default settings."""
        near, far = (
            f"name {name} index {next(self._indexes)} mtu {mtu} netns {node.netns}"
            for node, name, *_ in (a, b)
        )
        a[0].ip(f"link add {near} type veth peer {far}")
        for node, name, *addresses in (a, b):
            node.ip(*(f"address add {address} dev {name}" for address in addresses), f"link set {name} up")
        wait_for(
            lambda: all(
                node.ip_json("link", "show", name)[0]["operstate"] == "UP" for node, name, *_ in (a, b)
            ),
            "carrier",
        )

    def lan(self, *ends, mtu=1500):
        """Joins the ends by a bridge that floods multicast. Returns its Node, with ports port0, port1..."""
        switch = self.add(f"lan{len(self.nodes)}", forwarding=False)
        switch.sysctl("ipv6/conf/default/disable_ipv6", 1)
        switch.ip(f"link add name lan mtu {mtu} up type bridge mcast_snooping 0")
        for number, end in enumerate(ends):
            self.connect((switch, f"port{number}"), end, mtu)
            switch.ip(f"link set port{number} master lan")
        return switch

    def logs(self):
        return {f"{log} on {node}": path for node in self.nodes.values() for log, path in node.logs.items()}

    def close(self):
        if not self.directory.exists():
            return
        for node in self.nodes.values():
            node.end_processes()
            run("ip", "netns", "delete", node.netns.name)
        run("umount", "--lazy", self._bpf)
        shutil.rmtree(self.directory)
