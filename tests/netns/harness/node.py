"""One network namespace."""

import ctypes
import json
import os
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .system import run

_CLONE_NEWNET = 0x40000000
_libc = ctypes.CDLL(None, use_errno=True)


class Node:
    def __init__(self, name, netns, directory, launcher):
        self.name = name
        self.netns = Path(netns)
        self.directory = Path(directory)
        self.logs = {}
        self._launcher = launcher
        self._processes = []

    def __repr__(self):
        return self.name

    def run(self, *arguments, **options):
        """As system.run(), inside the namespace."""
        return run(*self._launcher, *arguments, **options)

    def start(self, *arguments, log=None, **options):
        """Returns the Popen. Its output goes to self.logs[log]. It ends with the node."""
        log = log or Path(arguments[0]).name
        self.logs[log] = self.directory / f"{log}.log"
        with self.logs[log].open("ab") as output:
            options = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output, **options}
            process = subprocess.Popen([str(word) for word in (*self._launcher, *arguments)], **options)
        self._processes.append(process)
        return process

    def end_processes(self):
        for process in self._processes:
            process.kill()
            process.wait()

    def ip(self, *lines):
        """Runs lines of ip(8), such as "link set eth0 down"."""
        self.run("ip", "-batch", "-", input="".join(f"{line}\n" for line in lines))

    def ip_json(self, *arguments):
        return json.loads(self.run("ip", "-json", *arguments).stdout)

    def inside(self, work):
        """Returns work(), called on a thread that is in the namespace."""

        def enter_and_work():
            with self.netns.open() as namespace:
                if _libc.setns(namespace.fileno(), _CLONE_NEWNET) != 0:
                    raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(self.netns))
            return work()

        with ThreadPoolExecutor(1) as thread:
            return thread.submit(enter_and_work).result()

    def socket(self, *arguments):
        """A socket.socket that belongs to the namespace."""
        return self.inside(lambda: socket.socket(*arguments))

    def ifindex(self, interface):
        return self.inside(lambda: socket.if_nametoindex(interface))

    def sysctl(self, name, value):
        """`name` is a path below /proc/sys/net, such as "ipv4/ip_forward"."""
        self.inside(lambda: Path("/proc/sys/net", name).write_text(str(value)))

    def address(self, interface="eth0", family=4):
        """The first global address of an interface, without its length."""
        links = self.ip_json(f"-{family}", "address", "show", "dev", interface, "scope", "global")
        addresses = [entry["local"] for link in links for entry in link["addr_info"] if entry]
        assert addresses, f"{interface} of {self.name} has no IPv{family} address"
        return addresses[0]

    def routes(self, family=4):
        """The kernel's main table as {destination: {(gateway or None, interface), ...}}."""
        table = {}
        for route in self.ip_json(f"-{family}", "route"):
            hops = table.setdefault(route["dst"], set())
            hops.update((hop.get("gateway"), hop.get("dev")) for hop in route.get("nexthops", [route]))
        return table
