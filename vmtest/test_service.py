"""The Debian package under a real systemd, which runs as process 1 of a lab router's namespaces.

This installs the package, so it is only for a virtual machine whose changes are thrown away.
"""

import os
import shutil
from pathlib import Path

import pytest
import yaml

from harness import Stream, run, wait_for

BOOT = """
    for directory in /run /tmp /var/tmp; do mount -t tmpfs tmpfs $directory; done
    mount -t bpf -o mode=0700 bpf /sys/fs/bpf
    mount -t cgroup2 cgroup2 /sys/fs/cgroup
    mkdir -p /run/systemd/system
    for unit in timers.target systemd-udevd.service systemd-udev-trigger.service \
        systemd-tmpfiles-setup.service
    do ln -s /dev/null /run/systemd/system/$unit; done
    exec env -i container=vmtest /lib/systemd/systemd --unit=basic.target
"""
CONFIG = Path("/etc/bierd/bierd.yaml")


class Machine:
    def __init__(self, node):
        self.node = node
        self._parent = node.start("unshare", "--pid", "--mount-proc", "--kill-child", "sh", "-ec", BOOT)
        children = Path(f"/proc/{self._parent.pid}/task/{self._parent.pid}/children")
        self._init = wait_for(lambda: children.read_text().split(), "systemd's process")[0]
        wait_for(lambda: self.run("systemctl", "is-active", "basic.target"), "systemd", 60, interval=2)

    def run(self, *command, **options):
        return run("nsenter", "--target", self._init, "--all", *command, **options)

    def systemctl(self, verb, **options):
        return self.run("systemctl", verb, "bierd", **options)

    def unit(self, name):
        return self.run("systemctl", "show", "--value", "--property", name, "bierd").stdout.strip()

    def save_journal(self):
        self.node.logs["journal"] = self.node.directory / "journal"
        self.node.logs["journal"].write_text(self.run("journalctl", "--unit", "bierd").stdout)


@pytest.fixture
def lab(make_lab):
    if "virtme" not in Path("/proc/cmdline").read_text():
        pytest.skip("installs a package, so it runs only under vmtest/run")
    return make_lab(
        {
            # After a crash, the next process must be up within the dead interval, and emulation is slow.
            "hello-interval": 10,
            "nodes": {
                **{"a": {"bfr-id": 1}, "service": {"bfr-id": 2}},
                **{"source": {"kind": "host"}, "sink": {"kind": "host"}},
            },
            "links": [["source", "a"], ["a", "service"], ["service", "sink"]],
        },
        wait=False,
    )


@pytest.fixture
def machine(lab):
    run("dpkg", "--install", "--no-triggers", os.environ["BIERD_PACKAGE"])
    lab["service"].daemon("stop")
    shutil.copy(lab["service"].config_file, CONFIG)
    return Machine(lab["service"])


def serve(lab, machine):
    machine.systemctl("start")
    assert machine.unit("ActiveState") == "active"
    wait_for(lambda: lab["a"].next_hops().get(2), "a path to the service", interval=1)

    with Stream(lab["source"], [lab["sink"]], rate=10) as stream:
        config = yaml.safe_load(CONFIG.read_text())
        config["ospfv2"]["interfaces"]["eth0"]["cost"] = 20
        CONFIG.write_text("no-such-key: 1")
        assert machine.systemctl("reload", check=False).returncode != 0
        CONFIG.write_text(yaml.safe_dump(config))
        machine.systemctl("reload")

        first = machine.unit("MainPID")
        machine.systemctl("restart")
        second = machine.unit("MainPID")
        assert second not in ("0", first)
        stream.wait_sent(150)  # Past the takeover, and past the watchdog's interval.
        assert machine.unit("MainPID") == second
        assert stream.report().exact

        machine.run("systemctl", "kill", "--signal", "KILL", "bierd")
        wait_for(
            lambda: machine.unit("NRestarts") == "1" and machine.unit("SubState") == "running",
            "a restart",
            interval=1,
        )
        stream.wait_sent(150)
        assert stream.report().exact

    machine.systemctl("stop")
    assert machine.unit("Result") == "success"
    assert machine.run("find", "/sys/fs/bpf", "-path", "*/bierd/*").stdout == ""
    assert lab["a"].loopback not in lab["service"].routes()
    wait_for(lambda: 2 not in lab["a"].next_hops(), "the withdrawal", interval=1)


def test_the_service_starts_reloads_restarts_and_stops(lab, machine):
    try:
        serve(lab, machine)
    finally:
        machine.save_journal()
