"""Routers on the nodes of a Network. Each starts when it is made, and ends with its node at the latest."""

import json
import signal

from .control import BierdControl
from .system import SLOWDOWN, program, run, wait_for


def _end(process, number):
    process.send_signal(number)
    return process.wait(30 * SLOWDOWN)


class Bierd(BierdControl):
    """`config` is a dict or text. `arguments` are further ones for the command line."""

    def __init__(self, node, config, *arguments, wait=True):
        self.node = node
        self.run_dir = node.directory / "run"
        self.pin_dir = node.pin_dir
        self.config_file = node.directory / "bierd.yaml"
        self.log_file = node.directory / "bierd.log"
        self.command = [program("bierd"), "--config", self.config_file, "--run-dir", self.run_dir]
        self.command += ["--pin-dir", self.pin_dir, *arguments]
        self.write_config(config)
        self.start(wait)

    def start(self, wait=True):
        self.process = self.node.start(*self.command)
        if not wait:
            return
        wait_for(lambda: self.process.poll() is not None or self.show("status")["ready"], "bierd to be ready")
        assert self.process.poll() is None, f"bierd on {self.node} has exited:\n{self.log()}"

    def stop(self, number=signal.SIGTERM):
        """Returns the exit status."""
        return _end(self.process, number)


class Frr:
    """zebra, and a daemon for each further argument: Frr(node, ospfd="router ospf...", bfdd="")."""

    # FRR has fixed places for some files, so each node gets its own.
    _CONFINE = 'mkdir -p /run/frr && mount -B "$0" /run/frr && mount -B "$0" /var/tmp && exec "$@"'

    def __init__(self, node, zebra="", **daemons):
        self.node = node
        self.directory = node.directory / "frr"
        self.directory.mkdir(exist_ok=True)
        # The routing daemons register with bfdd, through zebra.
        self.configs = {"zebra": zebra, **dict(sorted(daemons.items(), key=lambda item: item[0] != "bfdd"))}
        self.processes = {}
        self.start()

    def start(self, *daemons):
        """All of them, unless some are named."""
        for daemon in daemons or self.configs:
            config = self.directory / f"{daemon}.conf"
            config.write_text(self.configs[daemon] + "\n")
            terminal = self.directory / f"{daemon}.vty"
            terminal.unlink(missing_ok=True)
            command = [
                f"/usr/lib/frr/{daemon}",
                "--config_file",
                config,
                "--user",
                "root",
                "--group",
                "frrvty",
            ]
            command += ["--log", "stdout", "--vty_port", "0", "--limit-fds", "1000"]
            self.processes[daemon] = self.node.start(
                "sh", "-c", self._CONFINE, self.directory, *command, log=daemon
            )
            wait_for(terminal.exists, f"{daemon} on {self.node}", interval=0.02)
            wait_for((self.directory / "zserv.api").exists, f"zebra on {self.node}", interval=0.02)

    def stop(self, *daemons, number=signal.SIGTERM):
        for daemon in daemons or reversed(self.configs):
            _end(self.processes[daemon], number)

    def vtysh(self, *commands):
        words = [word for command in commands for word in ("-c", command)]
        return run("vtysh", "--vty_socket", self.directory, *words).stdout

    def json(self, command):
        return json.loads(self.vtysh(f"{command} json"))


class Bird:
    def __init__(self, node, config):
        self.node = node
        self.config_file = node.directory / "bird.conf"
        self.config_file.write_text(f"log stderr all;\n{config}\n")
        self.socket = node.directory / "bird.ctl"
        self.start()

    def start(self, *arguments):
        self.process = self.node.start("bird", "-f", "-c", self.config_file, "-s", self.socket, *arguments)
        wait_for(lambda: self.birdc("show status"), f"BIRD on {self.node}", interval=0.02)

    def stop(self, number=signal.SIGTERM):
        return _end(self.process, number)

    def birdc(self, command):
        return run("birdc", "-s", self.socket, command).stdout
