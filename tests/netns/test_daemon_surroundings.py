"""bierd beside what others have set up on the machine, and under a service manager."""

import os
import signal
import socket

from harness import Bierd, deliver, program, wait_for
from static_pair import build_pair, problem_kinds, static_config, wait_for_problem


def test_an_ingress_qdisc_on_an_edge_interface_is_reported_until_it_goes(network):
    pair = build_pair(network)
    for interface in ("eth0", "eth1"):
        pair.west.run("tc", "qdisc", "add", "dev", interface, "ingress")
    west, _ = pair.start()
    wait_for_problem(west, "ingress-qdisc")
    assert "eth0 has an ingress qdisc" in west.log()
    assert "eth1 has an ingress qdisc" not in west.bierctl("doctor", check=False).stdout
    assert deliver(pair.source, [pair.sink]).exact

    pair.west.run("tc", "qdisc", "delete", "dev", "eth0", "ingress")
    wait_for(lambda: "ingress-qdisc" not in problem_kinds(west), "doctor to be content")
    assert deliver(pair.west, [pair.sink]).exact
    assert west.stop() == 0
    assert "qdisc ingress" in pair.west.run("tc", "qdisc", "show", "dev", "eth1").stdout


def test_ranges_that_the_default_max_si_makes_overlap_still_load_and_are_reported(network):
    pair = build_pair(network)
    config = static_config(1)
    config["sub-domains"][0] |= {
        "bfr-id": 300,
        "encapsulations": [{"first-id": 20}, {"bsl": 64, "first-id": 21}],
    }
    wait_for_problem(Bierd(pair.west, config), "own-ranges-overlap")


def test_xdp_is_removed_beside_a_link_with_a_very_long_description(network):
    pair = build_pair(network)
    pair.west.ip(*(f"link property add dev eth0 altname {number:x<120}" for number in range(100)))
    west, _ = pair.start()
    assert "xdp" in pair.west.ip_json("link", "show", "eth1")[0]
    assert west.stop() == 0
    assert "xdp" not in pair.west.ip_json("link", "show", "eth1")[0]


def test_the_watchdog_is_fed_from_ready_until_stopping(network):
    node = network.add("service")
    config = node.directory / "bierd.yaml"
    config.write_text("router-id: 10.0.0.1\n")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(node.directory / "notify"))
        manager.settimeout(30)
        process = node.start(
            *(program("bierd"), "-c", config, "--run-dir", node.directory / "run", "--pin-dir", node.pin_dir),
            env={**os.environ, "NOTIFY_SOCKET": manager.getsockname(), "WATCHDOG_USEC": "150000"},
        )
        assert [manager.recv(100) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        process.send_signal(signal.SIGTERM)
        while (message := manager.recv(100)) != b"STOPPING=1":
            assert message == b"WATCHDOG=1"
        assert process.wait(30) == 0
        manager.sendto(b"the end", manager.getsockname())
        assert manager.recv(100) == b"the end"
