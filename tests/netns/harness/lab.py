"""Labs, through the bierlab program."""

import json
import tempfile
from pathlib import Path

import yaml

from .control import BierdControl
from .node import Node
from .system import SLOWDOWN, program, run, unique_name


class LabNode(Node, BierdControl):
    """In run(), a bare bierctl, vtysh or birdc reaches this node's router."""

    def __init__(self, lab, facts):
        name = facts["node"]
        netns = Path(facts["netns"])
        super().__init__(name, netns, netns.parent, [program("bierlab"), "exec", lab.name, name, "--"])
        self._lab = lab
        self.kind = facts["kind"]
        self.bfr_id = facts.get("bfr-id")
        self.router_id = facts.get("router-id")
        self.loopback = facts.get("loopback")
        self.pin_dir = facts.get("pin-dir")
        if self.kind != "host":
            self.run_dir = Path(facts["run-dir"])
            self.config_file = Path(facts["config"])
            self.log_file = self.logs[self.kind] = Path(facts["log"])

    def interface_to(self, peer):
        """The name of the first interface on a link with that node."""
        ports = self._lab.interfaces
        return next(
            port["interface"] for port in ports if port["node"] == self.name and str(peer) in port["to"]
        )

    def daemon(self, action):
        """start, stop (SIGTERM), kill, restart (SIGUSR1 and start), pause or resume."""
        self._lab.bierlab("node", self.name, action)

    def pid(self):
        return next(node["pid"] for node in self._lab.status()["nodes"] if node["node"] == self.name)


class Lab:
    """lab["name"] is a LabNode. The description is a lab file, or a dict that needs no name."""

    def __init__(self, description):
        self.name = unique_name()
        with tempfile.NamedTemporaryFile("w", suffix=".yaml") as draft:
            if isinstance(description, dict):
                yaml.safe_dump({"name": self.name, **description}, draft, sort_keys=False)
                draft.flush()
                description = draft.name
            run(program("bierlab"), "up", description, "--name", self.name, "--no-wait", timeout=300)
        self.nodes = {}
        try:
            status = self.status()
        except BaseException:
            self.close()
            raise
        self.interfaces = status["interfaces"]
        self.nodes = {facts["node"]: LabNode(self, facts) for facts in status["nodes"]}

    def __getitem__(self, name):
        return self.nodes[name]

    def of_kind(self, kind):
        return [node for node in self.nodes.values() if node.kind == kind]

    def bierlab(self, command, *arguments, **options):
        return run(program("bierlab"), command, self.name, *arguments, **options)

    def status(self):
        return json.loads(self.bierlab("status", "--json").stdout)

    def wait(self, timeout=60, strict=False):
        """Until the routers agree with the links and daemons that are up now. Returns bierlab's warnings."""
        done = self.bierlab("wait", "--timeout", round(timeout * SLOWDOWN), timeout=timeout + 60)
        assert not (strict and done.stderr), done.stderr
        return done.stderr.splitlines()

    def link(self, a, b, state, interface=None):
        self.bierlab("link", a, b, state, *(["--interface", interface] if interface else []))

    def test(self, *arguments):
        """Runs `bierlab test`, which must pass, and returns its rows."""
        done = self.bierlab("test", "--json", "--timeout", round(15 * SLOWDOWN), *arguments)
        return json.loads(done.stdout)["results"]

    def logs(self):
        return {f"{log} on {node}": path for node in self.nodes.values() for log, path in node.logs.items()}

    def close(self):
        self.bierlab("down")
        for node in self.nodes.values():
            node.end_processes()
