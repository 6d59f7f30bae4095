"""What bierd does to a machine, and leaves of it."""

import signal
import stat

import pytest

from harness import Bierd, Stream, deliver, program, run, wait_for
from static_pair import build_pair, connect_core, interface_row, static_config, wait_for_problem

# A classic filter that lets every packet go on to the next.
FOREIGN_FILTER = [
    "tc",
    "filter",
    "add",
    "dev",
    "eth1",
    "ingress",
    "prio",
    "8279",
    "bpf",
    "bytecode",
    "1,6 0 0 0",
]


def footprint(node):
    links = {link["ifname"]: ("ALLMULTI" in link["flags"], "xdp" in link) for link in node.ip_json("link")}
    pins = sorted(node.pin_dir.rglob("*")) if node.pin_dir.exists() else None
    return links, node.run("tc", "qdisc").stdout, pins


def test_a_stop_restores_the_machine_and_cleanup_does_so_after_a_kill(network):
    pair = build_pair(network)
    before = footprint(pair.west)
    west, _ = pair.start()
    assert deliver(pair.source, [pair.sink]).exact
    assert footprint(pair.west) != before
    assert stat.S_IMODE((west.run_dir / "bierd.sock").stat().st_mode) == 0o600
    assert west.stop() == 0
    assert footprint(pair.west) == before

    west.start()
    assert "already running" in pair.west.run(*west.command, "--cleanup", check=False).stderr
    west.stop(signal.SIGKILL)
    pair.west.run(*west.command, "--cleanup")
    assert footprint(pair.west) == before
    assert list(west.run_dir.iterdir()) == []


def test_a_second_bierd_is_refused(network):
    pair = build_pair(network)
    west, _ = pair.start()
    other = pair.west.directory / "other"
    attempts = [
        (pair.sink, west.run_dir, pair.sink.pin_dir),
        (pair.sink, other, west.pin_dir),
        (pair.west, other, pair.sink.pin_dir),
    ]
    for node, run_dir, pin_dir in attempts:
        done = node.run(
            program("bierd"), "-c", west.config_file, "--run-dir", run_dir, "--pin-dir", pin_dir, check=False
        )
        assert done.returncode == 1 and "already running" in done.stderr
    assert deliver(pair.source, [pair.sink]).exact


def test_missing_privileges_are_named(network):
    node = network.add("alone")
    config = node.directory / "bierd.yaml"
    config.write_text("router-id: 10.0.0.1\n")
    command = ["setpriv", "--bounding-set", "-bpf,-sys_admin", program("bierd"), "--config", config]
    done = node.run(*command, "--run-dir", node.directory / "run", "--pin-dir", node.pin_dir, check=False)
    assert done.returncode == 1 and "give it CAP_BPF" in done.stderr
    node.run(*command, "--check")


@pytest.mark.parametrize("harm", ["none", "damaged", "other-layout"])
def test_the_next_bierd_takes_over_without_loss(network, harm):
    pair = build_pair(network)
    routers = pair.start()
    with Stream(pair.source, [pair.sink]) as stream:
        for router in routers:
            received = router.show("counters")["received"]
            router.stop(signal.SIGKILL)
            layout = router.pin_dir / "layout-1"
            if harm == "damaged":
                (router.run_dir / "attachments.state").write_text("bierd-state version 1 size 3\nabc")
                (layout / "nbr_counters").replace(layout / "totals")
            elif harm == "other-layout":
                layout.rename(router.pin_dir / "layout-0")
            router.start()
            assert [path.name for path in router.pin_dir.iterdir()] == ["layout-1"]
            if harm == "none":
                assert router.show("counters")["received"] >= received > 0
            else:
                assert ("damaged" if harm == "damaged" else "another layout version") in router.log()
        stream.wait_sent(50)
        assert stream.stop().exact


def test_the_attachments_of_other_programs_stay(network):
    pair = build_pair(network)
    pair.west.run("tc", "qdisc", "add", "dev", "eth1", "clsact")
    pair.west.run(*FOREIGN_FILTER)
    filters = pair.west.run("tc", "filter", "show", "dev", "eth1", "ingress").stdout
    source = 'int pass(void) __attribute__((section("xdp"))); int pass(void) { return 2; }'
    foreign = pair.west.directory / "pass.o"
    run("clang-19", "-target", "bpf", "-O2", "-x", "c", "-c", "-", "-o", foreign, input=source)
    pair.west.ip(f"link set eth1 xdpdrv object {foreign} section xdp")
    attached = pair.west.ip_json("link", "show", "eth1")[0]["xdp"]

    west, _ = pair.start()
    assert deliver(pair.sink, [pair.source]).exact
    assert "another program holds its XDP hook" in interface_row(west, "eth1")["tc-reason"]
    west.stop()
    assert pair.west.ip_json("link", "show", "eth1")[0]["xdp"] == attached
    assert pair.west.run("tc", "filter", "show", "dev", "eth1", "ingress").stdout == filters


def test_a_jumbo_veth_falls_back_to_tc_and_says_so(network):
    pair = build_pair(network, mtu=9000)
    west, _ = pair.start()
    assert deliver(pair.source, [pair.sink]).exact
    assert interface_row(west, "eth1")["path"] == "tc"
    assert "eth1 falls back to TC: its MTU is too large" in west.log()
    wait_for_problem(west, "tc-fallback")


def test_interfaces_appear_change_and_go(network):
    pair = build_pair(network, mtu=None)
    west, _ = pair.start()
    wait_for_problem(west, "interface-missing")
    for _ in range(2):
        connect_core(network)
        assert deliver(pair.source, [pair.sink]).exact
        pair.west.ip("link delete eth1", "link delete bierd-in")
        wait_for(lambda: not west.next_hops()[2], "the next hop to go")
    connect_core(network)

    # The neighbour announces its new address to nobody: bierd has the kernel find it.
    pair.west.sysctl("ipv4/neigh/eth1/base_reachable_time_ms", 300)
    pair.west.sysctl("ipv4/neigh/eth1/delay_first_probe_time", 0)
    pair.west.sysctl("ipv4/neigh/eth1/retrans_time_ms", 100)
    with Stream(pair.source, [pair.sink]) as stream:
        pair.west.ip("neighbor flush dev eth1")
        stream.wait_sent(100)
        assert stream.report().exact
        pair.east.ip("link set eth1 address 02:00:00:00:00:77")
        stream.wait_flowing()
        stream.wait_sent(50)
        assert stream.stop().exact


def test_programs_that_another_removes_come_back(network):
    pair = build_pair(network)
    pair.start()
    pair.east.run("tc", "qdisc", "delete", "dev", "eth1", "clsact")
    pair.east.ip("link set eth1 xdpdrv off")
    assert deliver(pair.source, [pair.sink]).exact
    wait_for(lambda: "xdp" in pair.east.ip_json("link", "show", "eth1")[0], "XDP to return")


def test_a_netlink_overrun_leads_to_a_fresh_dump(network):
    pair = build_pair(network, mtu=None)
    west = Bierd(pair.west, static_config(1))
    Bierd(pair.east, static_config(2))
    west.process.send_signal(signal.SIGSTOP)
    pair.west.ip(*(f"address {verb} 10.7.0.1/32 dev lo" for _ in range(4000) for verb in ("add", "delete")))
    connect_core(network)
    west.process.send_signal(signal.SIGCONT)
    assert deliver(pair.source, [pair.sink]).exact
    assert "netlink notifications were lost" in west.log()
